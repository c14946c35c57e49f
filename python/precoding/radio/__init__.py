"""USRPs through UHD, and other radios through SoapySDR."""
