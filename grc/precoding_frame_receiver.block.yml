id: precoding_frame_receiver
label: Frame Receiver
category: '[Precoding]/Radio'
flags: [python, cpp]

parameters: []

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

templates:
  imports: from gnuradio import precoding
  make: precoding.frame_receiver()

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/frame_receiver.h>'
  declarations: precoding::frame_receiver::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::frame_receiver::make(
        );
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Finds the Frame Transmitter's frames, corrects frequency, phase, timing, clock drift and level, and gives one sample per symbol with the sender's tags. It does not equalise.

  Comes after: a USRP Source, a Downconverter or a Multipath Channel, at 2 samples per symbol.
  Goes before: a Channel Estimator, or any chain at one sample per symbol.

  A frame comes out whole or not at all. Its first symbol has the tags frame_start, whose value is the frame's number, snr_db, frequency_offset and clock_drift_ppm.

file_format: 1
