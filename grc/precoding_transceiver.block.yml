id: precoding_transceiver
label: Transceiver
category: '[Precoding]/Burst Modem'
flags: [python, throttle]

parameters:
- {id: address, label: Address, dtype: int, default: '1'}
- {id: peer, label: Peer Address, dtype: int, default: '2'}
- id: duplex
  label: Duplex
  dtype: string
  default: full
  options: [full, half]
  option_labels: [Full, Half]
- {id: symbol_rate, label: Symbol Rate (Hz), dtype: real, default: '2e6'}
- id: mode
  label: Mode
  dtype: string
  default: auto
  options: [auto, thp, fde]
  option_labels: [Auto, THP, Plain FDE]
- id: modulation
  label: Modulation
  dtype: string
  default: auto
  options: [auto, qpsk, 16qam, 64qam, 256qam, 1024qam]
  option_labels: [Auto, QPSK, 16QAM, 64QAM, 256QAM, 1024QAM]
- id: code
  label: Code
  dtype: string
  default: auto
  options: [auto, none, conv-1/2, conv-2/3, conv-3/4, turbo-1/2, turbo-3/4, turbo-8/9]
- id: scheme
  label: Scheme
  dtype: string
  default: thp-fde
  options: [thp-fde, thp-fde-uw, thp-pre-fde, scfdma, dp-qpsk, thp]
  hide: part
- {id: settings, label: Scheme Settings, dtype: raw, default: '{}', hide: part}
- {id: block, label: Block Length, dtype: int, default: '0', hide: part}
- {id: guard, label: Guard Length, dtype: int, default: '0', hide: part}
- {id: arq, label: ARQ, dtype: bool, default: 'True', hide: part}
- {id: amplitude, label: Amplitude, dtype: real, default: '0.4', hide: part}
- {id: gap, label: Gap, dtype: int, default: '64', hide: part}
- {id: packet_bytes, label: Packet Bytes, dtype: int, default: '0', hide: part}
- {id: byte_output, label: Byte Output, dtype: bool, default: 'False', hide: part}
- {id: burst_version, label: Burst Version, dtype: int, default: '2', hide: part}

inputs:
- {domain: stream, label: rx, dtype: complex}
- {domain: stream, label: bytes, dtype: byte, hide: '${ not packet_bytes }'}
- {domain: message, id: packets, optional: true}

outputs:
- {domain: stream, label: tx, dtype: complex}
- {domain: stream, label: bytes, dtype: byte, hide: '${ not byte_output }'}
- {domain: message, id: packets, optional: true}
- {domain: message, id: status, optional: true}
- {domain: message, id: symbols, optional: true}

asserts:
- ${ 0 <= address <= 255 }
- ${ 0 <= peer <= 255 and peer != address }
- ${ duplex in ('full', 'half') }
- ${ 1e3 <= symbol_rate <= 1e12 }
- ${ mode in ('auto', 'thp', 'fde') }
- ${ modulation in ('auto', 'qpsk', '16qam', '64qam', '256qam', '1024qam') }
- ${ code in ('auto', 'none', 'conv-1/2', 'conv-2/3', 'conv-3/4', 'turbo-1/2', 'turbo-3/4', 'turbo-8/9') or code[:6] == 'turbo-' and 1/12 <= int(code[6:].split('/')[0]) / int(code[6:].split('/')[1]) <= 14/15 }
- ${ scheme in ('thp-fde', 'thp-fde-uw', 'thp-pre-fde', 'scfdma', 'dp-qpsk', 'thp') }
- ${ isinstance(settings, dict) and (not scheme.startswith('thp-fde') or set(settings) <= {'arrangement'}) }
- ${ block in (0, 64, 128, 256, 512, 1024, 2048, 4096) }
- ${ guard == 0 or 4 <= guard <= min(256, (block or 512) // 2) }
- ${ 0.0001 <= amplitude <= 0.95 }
- ${ 0 <= gap <= 1e8 }
- ${ burst_version in (1, 2) }
- ${ 0 <= packet_bytes <= (65535 if arq else 8192) }

templates:
  imports: from gnuradio import precoding
  make: >-
    precoding.transceiver(address=${address}, peer=${peer}, duplex=${duplex},
    symbol_rate=${symbol_rate}, mode=${mode}, modulation=${modulation}, code=${code},
    scheme=${scheme}, settings=${settings}, block=${block}, guard=${guard}, arq=${arq},
    amplitude=${amplitude}, gap=${gap}, packet_bytes=${packet_bytes},
    byte_output=${byte_output}, burst_version=${burst_version})
  callbacks:
  - set_mode(${mode})
  - set_modulation(${modulation})
  - set_code(${code})

documentation: |-
  One end of an adaptive, lossless link. Two of them, with Address and Peer swapped, make a link.

  Comes after: a radio's source or a channel, and a source of PDUs or bytes.
  Goes before: a radio's sink or a channel, and a sink of PDUs or bytes.

  rx takes what the radio receives and tx gives bursts for it to send, both at two samples a symbol. Nothing comes out between bursts, and they are paced at the Symbol rate, so no throttle is needed.

  PDUs that reach packets come out of the peer's packets port, in order. When the queue is full they are dropped and counted.
  status gives a dictionary four times a second: snr_db, mode, modulation, code, goodput, bit_rate, repeats and more.

  Mode, Modulation and Code adapt while they are Auto, and Block and Guard while they are 0.

  The link has no encryption and no authentication.

  Address: this end's, from 0 to 255.
  Peer Address: the other end's.
  Duplex: half takes turns, and full sends and listens at once.
  Symbol Rate (Hz): the radio's.
  Mode: whether to precode, or to leave all to the equaliser.
  Modulation: the constellation, of unit mean energy.
  Code: the error-correcting code and its rate.
  Scheme: which paper's precoder and receiver to use.
  Scheme Settings: a dictionary, such as {'taps': '16'}.
  Block Length: in symbols, or 0 to adapt.
  Guard Length: in symbols, to cover the channel's echoes, or 0 to adapt.
  ARQ: repeat what is lost. Without it a packet is sent once.
  Amplitude: the RMS of the samples. Peaks are clipped at 0.95 in I and Q.
  Gap: symbols of silence that end each burst.
  Packet Bytes: if not 0, a second input takes a stream of bytes, with back-pressure, and sends it in packets of this size.
  Byte Output: a second output gives the bytes of the peer's packets, and ends when the peer's byte input has. A slow reader of it, or of packets, holds the peer back and loses nothing.
  Burst Version: 1 for a peer of release 1.0, which also needs the same Guard Length.

file_format: 1
