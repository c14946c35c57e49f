id: precoding_thp_fde_precoder
label: THP/FDE Precoder
category: '[Precoding]/Joint THP and FDE'
flags: [python, cpp]

parameters:
- id: modulation
  label: Modulation
  dtype: string
  default: 16qam
  options: [qpsk, 16qam, 64qam, 256qam, 1024qam]
  option_labels: [QPSK, 16QAM, 64QAM, 256QAM, 1024QAM]
  hide: ${ 'none' if constellation is None else 'part' }
- id: constellation
  label: Constellation Object
  dtype: raw
  default: None
  hide: ${ 'part' if constellation is None else 'none' }
- id: weight
  label: Weight
  dtype: string
  default: optimal
  options: [optimal, egc, mrc, mmse]
  option_labels: [Optimal, EGC, MRC, MMSE]
- id: block
  label: Block Length
  dtype: int
  default: '128'
- id: guard
  label: Guard Length
  dtype: int
  default: '16'
- id: dummy_symbols
  label: Dummy Symbols
  dtype: int
  default: '16'
  hide: part
- id: channel_taps
  label: Channel Taps
  dtype: complex_vector
  default: '[1]'
- id: noise_variance
  label: Noise Variance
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
- ${ constellation is None or len(constellation.points()) in (4, 16, 64, 256, 1024) }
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
        modulation=${modulation if constellation == 'None' else constellation},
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

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/thp_fde_precoder.h>'
  - '#include <gnuradio/precoding/modulation.h>'
  declarations: precoding::thp_fde_precoder::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::thp_fde_precoder::make(
        ${_cpp.modulation(modulation, constellation)},
        ${_cpp.argument(weight)},
        ${_cpp.argument(block)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(dummy_symbols)},
        ${_cpp.argument(channel_taps)},
        ${_cpp.argument(noise_variance)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_weight(${_cpp.argument(weight)})'
  - '<% from gnuradio.precoding import _cpp %>set_channel_taps(${_cpp.argument(channel_taps)})'
  - '<% from gnuradio.precoding import _cpp %>set_noise_variance(${_cpp.argument(noise_variance)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  The transmitter of joint THP/FDE in the QR form (Takeda, Tomeba and Adachi 2008). Each block is a cyclic prefix, the precoded symbols, and dummy symbols sent as zeros. Receive it with a THP/FDE Equaliser that has the same parameters.

  Comes after: a Symbol Mapper.
  Goes before: a channel, and then a THP/FDE Equaliser.

  Channel taps are one a symbol. The noise variance is that of a received sample, for a constellation of unit energy. Tags named channel_taps and noise_variance replace them from the block that holds the tag. The report port takes the same keys in a dict or pair, or a report with the channel's taps.

  Modulation: the constellation, of unit mean energy.
  Constellation Object: a GNU Radio constellation that is a square grid, in the place of Modulation. The block then works in its scale and with its labels.
  Weight: the equaliser's one-tap weight, which the precoder is designed to match.
  Block Length: symbols in each block, which is the size of the equaliser's transform.
  Guard Length: symbols in each guard. It must cover the channel's echoes.
  Dummy Symbols: at the end of each block, where the SNR would be poor. They carry no data.
  Channel Taps: the impulse response to use until a tag or a report gives another.
  Noise Variance: that of a received sample, for symbols of unit energy.

file_format: 1
