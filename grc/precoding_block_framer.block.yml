id: precoding_block_framer
label: Block Framer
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
- id: training_period
  label: Training Period
  dtype: int
  default: '16'

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ guard_type in ('known-word', 'cyclic-prefix') }
- ${ 2 <= block <= 65536 }
- ${ 0 <= guard <= min(256, block // 2) }
- ${ 0 <= training_period <= 1e9 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.block_framer(
        block=${block},
        guard=${guard},
        guard_type=${guard_type},
        training_period=${training_period})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/block_framer.h>'
  declarations: precoding::block_framer::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::block_framer::make(
        ${_cpp.argument(block)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(guard_type)},
        ${_cpp.argument(training_period)});
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Cuts symbols into guarded blocks, and inserts the training that the Channel Estimator reads.

  Comes after: a THP Precoder, or a Symbol Mapper.
  Goes before: a channel, or a Frame Transmitter for a radio.

  A unique word ends each block, after block - guard data symbols. A cyclic prefix goes before a whole block of them. THP needs the unique word.

  A frame is the unique word, two training blocks and the data blocks. Its first sample has a frame_start tag. Zeros fill the last block of a stream.

  With no training, the output can go straight to an FDE Equaliser that is given the channel.

  Block Length: symbols in each block, which is the size of the equaliser's transform.
  Guard Length: symbols in each guard. It must cover the channel's echoes.
  Guard Type: a unique word (a known sequence) at the end of each block, or a cyclic prefix before it.
  Training Period: data blocks from one training to the next, or 0 for no training.

file_format: 1
