id: precoding_fde_equaliser
label: FDE Equaliser
category: '[Precoding]/THP and FDE'
flags: [python, cpp]

parameters:
- id: block
  label: Block Length
  dtype: int
  default: '256'
- id: guard
  label: Guard Length
  dtype: int
  default: '32'
- id: guard_type
  label: Guard Type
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
  label: Channel Taps
  dtype: complex_vector
  default: '[1]'
  hide: part
- id: noise_variance
  label: Noise Variance
  dtype: real
  default: '0'
  hide: part
- id: feedback_taps
  label: Feedback Taps
  dtype: complex_vector
  default: '[1]'
  hide: part
- id: samples_per_symbol
  label: Samples per Symbol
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

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/fde_equaliser.h>'
  declarations: precoding::fde_equaliser::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::fde_equaliser::make(
        ${_cpp.argument(block)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(guard_type)},
        ${_cpp.argument(weight)},
        ${_cpp.argument(channel_taps)},
        ${_cpp.argument(noise_variance)},
        ${_cpp.argument(feedback_taps)},
        ${_cpp.argument(samples_per_symbol)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_weight(${_cpp.argument(weight)})'
  - '<% from gnuradio.precoding import _cpp %>set_channel_taps(${_cpp.argument(channel_taps)})'
  - '<% from gnuradio.precoding import _cpp %>set_noise_variance(${_cpp.argument(noise_variance)})'
  - '<% from gnuradio.precoding import _cpp %>set_feedback_taps(${_cpp.argument(feedback_taps)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Equalises guarded blocks in the frequency domain, and gives their data symbols. With feedback taps it is the feedforward filter that matches a THP Precoder.

  Comes after: a Channel Estimator.
  Goes before: a Modulo Receiver, or Decision Feedback.

  Tags named channel_taps, noise_variance and feedback_taps replace those parameters from the block that holds them. The report port takes the same keys in a dict or pair, or a report with the channel's taps.

  After each change, a noise_variance tag tells the Modulo Receiver the variance of the output's error.

  Block Length: symbols in each block, which is the size of the equaliser's transform.
  Guard Length: symbols in each guard. It must cover the channel's echoes.
  Guard Type: a unique word (a known sequence) at the end of each block, or a cyclic prefix before it.
  Weight: minimum mean square error, zero forcing, equal gain or maximal ratio.
  Channel Taps: the impulse response to use until a tag or a report gives another.
  Noise Variance: that of a received sample, for symbols of unit energy.
  Feedback Taps: the precoder's filter, until a tag gives another.
  Samples per Symbol: of the input.

file_format: 1
