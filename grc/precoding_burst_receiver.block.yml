id: precoding_burst_receiver
label: Burst Receiver
category: '[Precoding]/Burst Modem'
flags: [python, cpp]

parameters:
- {id: guard, label: Guard Length, dtype: int, default: '32', hide: part}
- {id: staleness, label: Staleness, dtype: real, default: '0', hide: part}
- {id: threads, label: Threads, dtype: int, default: '0', hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: message, id: packets, optional: true}
- {domain: message, id: symbols, optional: true}
- {domain: message, id: bursts, optional: true}
- {domain: message, id: report, optional: true}

asserts:
- ${ 4 <= guard <= 256 }
- ${ 0 <= staleness <= 1 }
- ${ 0 <= threads <= 64 }

templates:
  imports: from gnuradio import precoding
  make: precoding.burst_receiver(guard=${guard}, staleness=${staleness}, threads=${threads})
  callbacks:
  - set_staleness(${staleness})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/burst_receiver.h>'
  declarations: precoding::burst_receiver::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::burst_receiver::make(
        ${_cpp.argument(guard)},
        ${_cpp.argument(staleness)},
        ${_cpp.argument(threads)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_staleness(${_cpp.argument(staleness)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Finds the Burst Transmitter's bursts in a stream at two samples a symbol, at any level. Scheme, modulation, code and block come from each burst's header.

  Comes after: a Multipath Channel, a USRP Source or a Downconverter.
  Goes before: a sink of PDUs; report goes back to the Burst Transmitter.

  packets: each packet that passed its check, with snr_db, frequency_offset and channel in its metadata.
  symbols: the equalised symbols before the modulo, for a constellation display.
  bursts: all that is known of each burst.
  report: the channel report, for the transmitter.

  Guard Length: not needed, since each burst tells its own.
  Staleness: the share of the channel's energy that will have changed when a report is used. Reports are designed to withstand that.
  Threads: how many cores may decode at once, or 0 for all, up to four. The output is the same for any number.

file_format: 1
