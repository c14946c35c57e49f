id: precoding_burst_padder
label: Burst Padder
category: '[Precoding]/Radio'
flags: [python, cpp]

parameters:
- id: buffer_samples
  label: Buffer Size
  dtype: int
  default: '131072'
- id: lead_buffers
  label: Lead Buffers
  dtype: int
  default: '1'
  hide: part
- id: tail_buffers
  label: Tail Buffers
  dtype: int
  default: '4'
  hide: part
- id: queue_buffers
  label: Queue Buffers
  dtype: int
  default: '15'
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ 1 <= buffer_samples <= 4194304 }
- ${ 0 <= lead_buffers <= 1000 }
- ${ 0 <= tail_buffers <= 1000 }
- ${ 0 <= queue_buffers <= 1000 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.burst_padder(
        buffer_samples=${buffer_samples},
        lead_buffers=${lead_buffers},
        tail_buffers=${tail_buffers},
        queue_buffers=${queue_buffers})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/burst_padder.h>'
  declarations: precoding::burst_padder::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::burst_padder::make(
        ${_cpp.argument(buffer_samples)},
        ${_cpp.argument(lead_buffers)},
        ${_cpp.argument(tail_buffers)},
        ${_cpp.argument(queue_buffers)});
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Pads bursts with zeros to a radio's whole buffers, so that their tails leave it. Put it last before a Soapy sink. The defaults suit a HackRF.

  Comes after: an Upconverter.
  Goes before: a Soapy sink.

  A turn ends at a tx_eob, unless that burst has a burst_follows tag. Between turns nothing comes out, so a half-duplex radio listens.

  Buffer Size: samples in one of the radio's buffers.
  Lead Buffers: zeros before a turn, while both radios switch.
  Tail Buffers: zeros after a turn, for the driver to discard as it switches.
  Queue Buffers: zeros at the end of the stream, to push out what the driver has queued.

file_format: 1
