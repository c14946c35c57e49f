id: precoding_fde_equaliser
label: FDE Equaliser
category: '[Precoding]'
flags: [python]

parameters:
- id: block
  label: Block (symbols)
  dtype: int
  default: '256'
- id: guard
  label: Guard (symbols)
  dtype: int
  default: '32'
- id: guard_type
  label: Guard type
  dtype: string
  default: known-word
  options: [known-word, cyclic-prefix]
  option_labels: [Unique word, Cyclic prefix]
- id: weight
  label: Weight
  dtype: string
  default: mmse
  options: [mmse, zf, egc, mrc]
  option_labels: [MMSE, ZF, EGC, MRC]
- id: channel_taps
  label: Channel taps
  dtype: complex_vector
  default: '[1]'
  hide: part
- id: noise_variance
  label: Noise variance
  dtype: real
  default: '0'
  hide: part
- id: feedback_taps
  label: Feedback taps
  dtype: complex_vector
  default: '[1]'
  hide: part
- id: samples_per_symbol
  label: Samples a symbol
  dtype: int
  default: '1'
  hide: part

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
- ${ guard_type in ('known-word', 'cyclic-prefix') }
- ${ weight in ('mmse', 'zf', 'egc', 'mrc') }
- ${ 2 <= block <= 65536 }
- ${ 0 <= guard <= min(256, block // 2) }
- ${ 1 <= samples_per_symbol <= 16 }
- ${ 1 <= len(channel_taps) <= (guard * samples_per_symbol + 1 if guard else block * samples_per_symbol) }
- ${ 0 <= noise_variance <= 1e30 }
- ${ 1 <= len(feedback_taps) <= (guard or 256) + 1 }
- ${ abs(feedback_taps[0] - 1) <= 1e-4 }
- ${ all(abs(x) < 1e30 for x in channel_taps) }
- ${ all(abs(x) < 1e30 for x in feedback_taps) }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.fde_equaliser(
        block=${block},
        guard=${guard},
        guard_type=${guard_type},
        weight=${weight},
        channel_taps=${channel_taps},
        noise_variance=${noise_variance},
        feedback_taps=${feedback_taps},
        samples_per_symbol=${samples_per_symbol})
  callbacks:
  - set_weight(${weight})
  - set_channel_taps(${channel_taps})
  - set_noise_variance(${noise_variance})
  - set_feedback_taps(${feedback_taps})

documentation: |-
  Equalises guarded blocks in the frequency domain, and gives their data symbols. With feedback taps it is the feedforward filter that matches a THP Precoder.

  Tags named channel_taps, noise_variance and feedback_taps replace those parameters from the block that holds them. The report port takes the same keys in a dict or pair, or a report with the channel's taps.

  After each change, a noise_variance tag tells the Modulo Receiver the variance of the output's error.

file_format: 1
