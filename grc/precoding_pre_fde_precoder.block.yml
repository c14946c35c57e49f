id: precoding_pre_fde_precoder
label: THP/Pre-FDE Precoder
category: '[Precoding]'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: string
  default: 16qam
  options: [qpsk, 16qam, 64qam, 256qam, 1024qam]
  option_labels: [QPSK, 16QAM, 64QAM, 256QAM, 1024QAM]
- id: design
  label: Design
  dtype: string
  default: optimal
  options: [optimal, mmse, zf, linear]
  option_labels: [Optimal, MMSE, ZF, Linear (no THP)]
- id: block
  label: Block (symbols)
  dtype: int
  default: '128'
- id: guard
  label: Guard (symbols)
  dtype: int
  default: '16'
- id: channel_taps
  label: Channel taps
  dtype: complex_vector
  default: '[1]'
- id: noise_variance
  label: Noise variance
  dtype: real
  default: '0'

inputs:
- domain: stream
  dtype: complex
- domain: message
  id: report
  optional: true

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ 2 <= block <= 4096 }
- ${ 0 <= guard < block }
- ${ design in ('optimal', 'mmse', 'zf', 'linear') }
- ${ modulation in ('qpsk', '16qam', '64qam', '256qam', '1024qam') }
- ${ 1 <= len(channel_taps) <= guard + 1 and any(channel_taps) }
- ${ all(abs(x) < 1e12 for x in channel_taps) }
- ${ 0 <= noise_variance <= 1e30 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.pre_fde_precoder(
        modulation=${modulation},
        design=${design},
        block=${block},
        guard=${guard},
        channel_taps=${channel_taps},
        noise_variance=${noise_variance})
  callbacks:
  - set_design(${design})
  - set_channel_taps(${channel_taps})
  - set_noise_variance(${noise_variance})

documentation: |-
  The transmitter of joint THP/pre-FDE (Takeda and Adachi), which does all the equalising and adds a cyclic prefix. The linear design is MMSE pre-FDE alone: turn the receiver's modulo off for it.

  Channel taps are one a symbol. The noise variance is that of a received sample, for a constellation of unit energy. Tags named channel_taps and noise_variance replace them from the block that holds the tag. The report port takes the same keys in a dict or pair, or a report with the channel's taps.

  After each change, a receiver_gain tag says what the Pre-FDE Receiver must divide by.

file_format: 1
