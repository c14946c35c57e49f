id: precoding_modulo_receiver
label: Modulo Receiver
category: '[Precoding]/THP and FDE'
flags: [python, cpp]

parameters:
- id: modulation
  label: Modulation
  dtype: string
  default: 16qam
  options: [qpsk, 16qam, 64qam, 256qam, 1024qam, pam2, pam4, pam8, pam16]
  option_labels: [QPSK, 16QAM, 64QAM, 256QAM, 1024QAM, PAM-2, PAM-4, PAM-8, PAM-16]
  hide: ${ 'none' if constellation is None else 'part' }
- id: constellation
  label: Constellation Object
  dtype: raw
  default: None
  hide: ${ 'part' if constellation is None else 'none' }
- id: output
  label: Output
  dtype: string
  default: bits
  options: [symbols, bits, llrs, soft]
  option_labels: [Folded symbols, Bits, LLRs, Soft bits for gr-fec]
- id: noise_variance
  label: Noise Variance
  dtype: real
  default: '1'
  hide: ${ 'none' if output == 'llrs' else 'all' }
- id: modulo
  label: Modulo
  dtype: bool
  default: 'True'

inputs:
- domain: stream
  dtype: ${ 'float' if 'pam' in modulation and constellation is None else 'complex' }

outputs:
- domain: stream
  dtype: ${ 'byte' if output == 'bits' else 'float' if output != 'symbols' or 'pam' in modulation and constellation is None else 'complex' }

asserts:
- ${ constellation is None or len(constellation.points()) in (4, 16, 64, 256, 1024) }
- ${ modulation in ('qpsk', '16qam', '64qam', '256qam', '1024qam', 'pam2', 'pam4', 'pam8', 'pam16') }
- ${ output in ('symbols', 'bits', 'llrs', 'soft') }
- ${ 0 <= noise_variance <= 1e30 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.modulo_receiver(
        modulation=${modulation if constellation == 'None' else constellation},
        output=${output},
        noise_variance=${noise_variance},
        modulo=${modulo})
  callbacks:
  - set_noise_variance(${noise_variance})
  - set_modulo(${modulo})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/modulo_receiver.h>'
  - '#include <gnuradio/precoding/modulation.h>'
  declarations: precoding::modulo_receiver::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::modulo_receiver::make(
        ${_cpp.modulation(modulation, constellation)},
        ${_cpp.argument(output)},
        ${_cpp.argument(noise_variance)},
        ${_cpp.argument(modulo)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_noise_variance(${_cpp.argument(noise_variance)})'
  - '<% from gnuradio.precoding import _cpp %>set_modulo(${_cpp.argument(modulo)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Undoes THP's modulo. It gives the folded symbols, hard bits (one to a byte), or soft decisions that count every replica of a point.

  Comes after: an equaliser, or the channel itself if the precoder cancelled all of it.
  Goes before: a sink of bits, or an FEC Decoder.

  An LLR is ln P(1)/P(0), and a noise_variance tag sets its scale from that sample on. Soft bits are scaled so that a point's weakest bit is +1 or -1, which is what gr-fec's convolutional decoder wants.

  Turn the modulo off for symbols that were not precoded.

  Modulation: the constellation, of unit mean energy.
  Constellation Object: a GNU Radio constellation that is a square grid, in the place of Modulation. The block then works in its scale and with its labels.
  Output: folded symbols, hard bits, log-likelihood ratios (LLRs) or soft bits.
  Noise Variance: the scale of the LLRs until a tag gives another.
  Modulo: off for symbols that were not precoded.

file_format: 1
