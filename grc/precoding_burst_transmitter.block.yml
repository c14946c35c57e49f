id: precoding_burst_transmitter
label: Burst Transmitter
category: '[Precoding]/Burst Modem'
flags: [python, cpp, throttle]

parameters:
- id: modulation
  label: Modulation
  dtype: string
  default: 16qam
  options: [qpsk, 16qam, 64qam, 256qam, 1024qam]
  option_labels: [QPSK, 16QAM, 64QAM, 256QAM, 1024QAM]
- id: code
  label: Code
  dtype: string
  default: conv-3/4
  options: [none, conv-1/2, conv-2/3, conv-3/4, turbo-1/2, turbo-3/4, turbo-8/9]
- id: mode
  label: Mode
  dtype: string
  default: thp
  options: [thp, fde]
  option_labels: [THP, Plain FDE]
- id: scheme
  label: Scheme
  dtype: string
  default: thp-fde
  options: [thp-fde, thp-fde-uw, thp-pre-fde, scfdma, dp-qpsk, thp]
  hide: part
- {id: settings, label: Scheme Settings, dtype: raw, default: '{}', hide: part}
- {id: block, label: Block Length, dtype: int, default: '256'}
- {id: guard, label: Guard Length, dtype: int, default: '32'}
- {id: carry_taps, label: Carry Taps, dtype: bool, default: 'True', hide: part}
- {id: report_lifetime, label: Report Lifetime, dtype: int, default: '16', hide: part}
- {id: amplitude, label: Amplitude, dtype: real, default: '0.4', hide: part}
- {id: gap, label: Gap, dtype: int, default: '64', hide: part}
- {id: burst_version, label: Burst Version, dtype: int, default: '2', hide: part}

inputs:
- {domain: message, id: packets, optional: true}
- {domain: message, id: report, optional: true}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: sent, optional: true}

asserts:
- ${ modulation in ('qpsk', '16qam', '64qam', '256qam', '1024qam') }
- ${ code in ('none', 'conv-1/2', 'conv-2/3', 'conv-3/4', 'turbo-1/2', 'turbo-3/4', 'turbo-8/9') or code[:6] == 'turbo-' and 1/12 <= int(code[6:].split('/')[0]) / int(code[6:].split('/')[1]) <= 14/15 }
- ${ mode in ('thp', 'fde') }
- ${ scheme in ('thp-fde', 'thp-fde-uw', 'thp-pre-fde', 'scfdma', 'dp-qpsk', 'thp') }
- ${ block in (64, 128, 256, 512, 1024, 2048, 4096) }
- ${ 4 <= guard <= min(256, block // 2) }
- ${ scheme != 'dp-qpsk' or modulation == 'qpsk' }
- ${ isinstance(settings, dict) and (not scheme.startswith('thp-fde') or settings in ({}, dict(weight='optimal'))) }
- ${ 0 <= report_lifetime <= 10**9 }
- ${ 0.0001 <= amplitude <= 0.95 }
- ${ 0 <= gap <= 10**8 }
- ${ burst_version in (1, 2) }

templates:
  imports: from gnuradio import precoding
  make: >-
    precoding.burst_transmitter(modulation=${modulation}, code=${code}, mode=${mode},
    scheme=${scheme}, settings=${settings}, block=${block}, guard=${guard},
    carry_taps=${carry_taps}, report_lifetime=${report_lifetime}, amplitude=${amplitude},
    gap=${gap}, burst_version=${burst_version})
  callbacks:
  - set_modulation(${modulation})
  - set_code(${code})
  - set_mode(${mode})
  - set_amplitude(${amplitude})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/burst_transmitter.h>'
  declarations: precoding::burst_transmitter::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::burst_transmitter::make(
        ${_cpp.argument(modulation)},
        ${_cpp.argument(code)},
        ${_cpp.argument(mode)},
        ${_cpp.argument(scheme)},
        ${_cpp.argument(settings)},
        ${_cpp.argument(block)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(carry_taps)},
        ${_cpp.argument(report_lifetime)},
        ${_cpp.argument(amplitude)},
        ${_cpp.argument(gap)},
        ${_cpp.argument(burst_version)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_modulation(${_cpp.argument(modulation)})'
  - '<% from gnuradio.precoding import _cpp %>set_code(${_cpp.argument(code)})'
  - '<% from gnuradio.precoding import _cpp %>set_mode(${_cpp.argument(mode)})'
  - '<% from gnuradio.precoding import _cpp %>set_amplitude(${_cpp.argument(amplitude)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Turns each PDU of 1 to 8192 bytes into a burst at two samples a symbol.

  Comes after: a source of PDUs, and a Burst Receiver's report.
  Goes before: a Multipath Channel at 2 samples per symbol, a USRP Sink or an Upconverter.

  Connect the Burst Receiver's report port to this one's to close the loop. With no usable report, bursts go unprecoded.

  Modulation: the constellation, of unit mean energy.
  Code: the error-correcting code and its rate.
  Mode: whether to precode, or to leave all to the equaliser.
  Scheme: which paper's precoder and receiver to use.
  Scheme Settings: a dictionary, such as {'taps': '16'}.
  Block Length: symbols in each block, which is the size of the equaliser's transform.
  Guard Length: in symbols. It should cover the channel and a few symbols more.
  Carry Taps: send the report with each burst, so that a recording decodes by itself. Otherwise the burst only names it.
  Report Lifetime: the bursts after which a report is dropped, or 0 for never.
  Amplitude: the RMS of the samples. Peaks are clipped at 0.95 in I and Q.
  Gap: symbols of silence that end each burst.
  Burst Version: 2, or 1 for a receiver of release 1.0.

file_format: 1
