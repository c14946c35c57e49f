id: precoding_frame_transmitter
label: Frame Transmitter
category: '[Precoding]/Radio'
flags: [python, cpp]

parameters:
- {id: length, label: Max Frame Length, dtype: int, default: '16384'}
- {id: guard, label: Guard Length, dtype: int, default: '32'}
- {id: amplitude, label: Amplitude, dtype: real, default: '0.3', hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ 1 <= length <= 65536 }
- ${ 4 <= guard <= 256 }
- ${ 0.0001 <= amplitude <= 0.95 }

templates:
  imports: from gnuradio import precoding
  make: precoding.frame_transmitter(length=${length}, guard=${guard}, amplitude=${amplitude})
  callbacks:
  - set_amplitude(${amplitude})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/frame_transmitter.h>'
  declarations: precoding::frame_transmitter::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::frame_transmitter::make(
        ${_cpp.argument(length)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(amplitude)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_amplitude(${_cpp.argument(amplitude)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Puts any stream of symbols on the air, in frames at two samples per symbol. It adds the pulse and all that the Frame Receiver needs to synchronise, and sends the stream's tags too.

  Comes after: a Block Framer, or any chain at one sample per symbol.
  Goes before: a USRP Sink, an Upconverter, or a Multipath Channel at 2 samples per symbol.

  A frame ends before each frame_start tag, so it follows a Block Framer by itself. Echoes do not carry over from one frame to the next. Each frame has tx_sob and tx_eob tags: leave the USRP Sink's length tag empty.

  Max Frame Length: the symbols after which a frame ends if no frame_start tag has come.
  Guard Length: the channel's memory in symbols, at most.
  Amplitude: the RMS of the samples, for symbols of unit energy. Peaks are clipped at 0.95 in I and Q.

file_format: 1
