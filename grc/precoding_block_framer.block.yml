id: precoding_block_framer
label: Block Framer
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
- id: training_period
  label: Blocks between trainings (0 = none)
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

documentation: |-
  Cuts symbols into guarded blocks, and inserts the training that the Channel Estimator reads.

  A unique word ends each block, after block - guard data symbols. A cyclic prefix goes before a whole block of them. THP needs the unique word.

  A frame is the unique word, two training blocks and the data blocks. Its first sample has a frame_start tag. Zeros fill the last block of a stream.

  With no training, the output can go straight to an FDE Equaliser that is given the channel.

file_format: 1
