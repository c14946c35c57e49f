id: precoding_thp_fde_precoder
label: THP/FDE Precoder
category: '[Precoding]'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: string
  default: 16qam
  options: [qpsk, 16qam, 64qam, 256qam, 1024qam]
  option_labels: [QPSK, 16QAM, 64QAM, 256QAM, 1024QAM]
- id: weight
  label: Weight
  dtype: string
  default: optimal
  options: [optimal, egc, mrc, mmse]
  option_labels: [Optimal, EGC, MRC, MMSE]
- id: block
  label: Block (symbols)
  dtype: int
  default: '128'
- id: guard
  label: Guard (symbols)
  dtype: int
  default: '16'
- id: dummy_symbols
  label: Dummy symbols
  dtype: int
  default: '16'
  hide: part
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
- ${ 0 <= dummy_symbols < block }
- ${ weight in ('optimal', 'egc', 'mrc', 'mmse') }
- ${ modulation in ('qpsk', '16qam', '64qam', '256qam', '1024qam') }
- ${ 1 <= len(channel_taps) <= guard + 1 and any(channel_taps) }
- ${ all(abs(x) < 1e12 for x in channel_taps) }
- ${ 0 <= noise_variance <= 1e30 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.thp_fde_precoder(
        modulation=${modulation},
        weight=${weight},
        block=${block},
        guard=${guard},
        dummy_symbols=${dummy_symbols},
        channel_taps=${channel_taps},
        noise_variance=${noise_variance})
  callbacks:
  - set_weight(${weight})
  - set_channel_taps(${channel_taps})
  - set_noise_variance(${noise_variance})

documentation: |-
  The transmitter of joint THP/FDE in the QR form (Takeda, Tomeba and Adachi 2008). Each block is a cyclic prefix, the precoded symbols, and dummy symbols sent as zeros. Receive it with a THP/FDE Equaliser that has the same parameters.

  Channel taps are one a symbol. The noise variance is that of a received sample, for a constellation of unit energy. Tags named channel_taps and noise_variance replace them from the block that holds the tag. The report port takes the same keys in a dict or pair, or a report with the channel's taps.

file_format: 1
