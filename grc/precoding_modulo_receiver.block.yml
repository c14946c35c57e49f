id: precoding_modulo_receiver
label: Modulo Receiver
category: '[Precoding]'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: string
  default: 16qam
  options: [qpsk, 16qam, 64qam, 256qam, 1024qam, pam2, pam4, pam8, pam16]
  option_labels: [QPSK, 16QAM, 64QAM, 256QAM, 1024QAM, PAM-2, PAM-4, PAM-8, PAM-16]
- id: output
  label: Output
  dtype: string
  default: bits
  options: [symbols, bits, llrs, soft]
  option_labels: [Folded symbols, Bits, LLRs, Soft bits for gr-fec]
- id: noise_variance
  label: Noise variance
  dtype: real
  default: '1'
  hide: ${ 'none' if output == 'llrs' else 'all' }
- id: modulo
  label: Modulo
  dtype: bool
  default: 'True'

inputs:
- domain: stream
  dtype: ${ 'float' if 'pam' in modulation else 'complex' }

outputs:
- domain: stream
  dtype: ${ 'byte' if output == 'bits' else 'float' if output != 'symbols' or 'pam' in modulation else 'complex' }

asserts:
- ${ modulation in ('qpsk', '16qam', '64qam', '256qam', '1024qam', 'pam2', 'pam4', 'pam8', 'pam16') }
- ${ output in ('symbols', 'bits', 'llrs', 'soft') }
- ${ 0 <= noise_variance <= 1e30 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.modulo_receiver(
        modulation=${modulation},
        output=${output},
        noise_variance=${noise_variance},
        modulo=${modulo})
  callbacks:
  - set_noise_variance(${noise_variance})
  - set_modulo(${modulo})

documentation: |-
  Undoes THP's modulo. It gives the folded symbols, hard bits (one to a byte), or soft decisions that count every replica of a point.

  An LLR is ln P(1)/P(0), and a noise_variance tag sets its scale from that sample on. Soft bits are scaled so that a point's weakest bit is +1 or -1, which is what gr-fec's convolutional decoder wants.

  Turn the modulo off for symbols that were not precoded.

file_format: 1
