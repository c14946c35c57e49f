id: precoding_channel_estimator
label: Channel Estimator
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
- id: taps
  label: Max Feedback Taps
  dtype: int
  default: '32'
- id: report_channel
  label: Report Channel Taps
  dtype: bool
  default: 'False'
  hide: part
- id: align
  label: Align Blocks
  dtype: bool
  default: 'True'
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex
- domain: message
  id: report
  optional: true

asserts:
- ${ guard_type in ('known-word', 'cyclic-prefix') }
- ${ 2 <= block <= 65536 }
- ${ 0 <= guard <= min(256, block // 2) }
- ${ 1 <= training_period <= 1e9 }
- ${ 0 <= taps <= 256 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.channel_estimator(
        block=${block},
        guard=${guard},
        guard_type=${guard_type},
        training_period=${training_period},
        taps=${taps},
        report_channel=${report_channel},
        align=${align})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/channel_estimator.h>'
  declarations: precoding::channel_estimator::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::channel_estimator::make(
        ${_cpp.argument(block)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(guard_type)},
        ${_cpp.argument(training_period)},
        ${_cpp.argument(taps)},
        ${_cpp.argument(report_channel)},
        ${_cpp.argument(align)});
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Measures guard + 1 channel taps and the noise from the Block Framer's training, which it removes. Give both blocks the same first four parameters.

  Comes after: a channel, or a Frame Receiver.
  Goes before: an FDE Equaliser; report goes back to the precoder.

  Each frame's first data sample gets channel_taps and noise_variance tags for the FDE Equaliser. The report port gives a quantised report with a checksum: connect it to the THP Precoder to close the loop.

  Frames are counted from the start of the stream, or from the last frame_start tag.

  Block Length: symbols in each block, which is the size of the equaliser's transform.
  Guard Length: symbols in each guard. It must cover the channel's echoes.
  Guard Type: a unique word (a known sequence) at the end of each block, or a cyclic prefix before it.
  Training Period: data blocks from one training to the next.
  Max Feedback Taps: the most that a report's filter has after its leading 1.
  Report Channel Taps: for precoders that need the channel itself.
  Align Blocks: follow a delay or an advance that puts the channel outside the guard, as GNU Radio's own filters and Channel Model do.

file_format: 1
