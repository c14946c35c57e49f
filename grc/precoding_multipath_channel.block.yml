id: precoding_multipath_channel
label: Multipath Channel
category: '[Precoding]/Channel Models'
flags: [python, cpp]

parameters:
- id: channel
  label: Channel
  dtype: raw
  default: "'uniform:16'"
- id: samples_per_symbol
  label: Samples per Symbol
  dtype: int
  default: '1'
- id: esn0
  label: Es/N0 (dB)
  dtype: real
  default: '20'
- id: symbol_energy
  label: Symbol Energy
  dtype: real
  default: '1'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
- id: doppler
  label: Normalized Doppler
  dtype: real
  default: '0'
  hide: ${ 'none' if doppler else 'part' }
- id: frequency_offset
  label: Frequency Offset
  dtype: real
  default: '0'
  hide: ${ 'none' if frequency_offset else 'part' }
- id: phase
  label: Phase (rad)
  dtype: real
  default: '0'
  hide: part
- id: delay
  label: Delay (symbols)
  dtype: real
  default: '0'
  hide: ${ 'none' if delay else 'part' }
- id: symbol_rate
  label: Symbol Rate (Hz)
  dtype: real
  default: 2e6
  hide: part
- id: tap_spacing
  label: Tap Spacing
  dtype: int
  default: '0'
  hide: part
- id: true_delays
  label: Paths at True Delays
  dtype: bool
  default: 'False'
  hide: ${ 'none' if true_delays else 'part' }
- id: interferers
  label: Interferers
  dtype: raw
  default: '[]'
  category: Interference
  hide: ${ 'none' if interferers else 'part' }
- id: pulse_duty
  label: Pulse Duty Cycle
  dtype: real
  default: '0'
  category: Interference
  hide: ${ 'none' if pulse_duty else 'part' }
- id: pulse_db
  label: Pulse Level (dB)
  dtype: real
  default: '15'
  category: Interference
  hide: part
- id: pulse_length
  label: Pulse Length (symbols)
  dtype: real
  default: '25'
  category: Interference
  hide: part
- id: wall_clock_rate
  label: Wall Clock Rate
  dtype: real
  default: '0'
  category: Bursts
  hide: part
- id: channel_index
  label: Channel Index
  dtype: int
  default: '0'
  category: Bursts
  hide: part
- id: bursts_per_channel
  label: Bursts per Channel
  dtype: int
  default: '0'
  category: Bursts
  hide: part
- id: random_phase
  label: Random Phase
  dtype: bool
  default: 'False'
  category: Bursts
  hide: part
- id: random_timing
  label: Random Timing
  dtype: bool
  default: 'False'
  category: Bursts
  hide: part
- id: noise_seed
  label: Noise Seed
  dtype: int
  default: '0'
  category: Bursts
  hide: part
- id: saturation
  label: Amplifier Saturation
  dtype: real
  default: float('inf')
  category: Radio
  hide: part
- id: smoothness
  label: Amplifier Smoothness
  dtype: real
  default: '2'
  category: Radio
  hide: part
- id: clock_drift_ppm
  label: Clock Drift (ppm)
  dtype: real
  default: '0'
  category: Radio
  hide: part
- id: phase_noise
  label: Phase Noise
  dtype: real
  default: '0'
  category: Radio
  hide: part
- id: gain_db
  label: Receiver Gain (dB)
  dtype: real
  default: '0'
  category: Radio
  hide: part
- id: iq_gain_db
  label: IQ Gain Imbalance (dB)
  dtype: real
  default: '0'
  category: Radio
  hide: part
- id: iq_phase_degrees
  label: IQ Phase Imbalance (degrees)
  dtype: real
  default: '0'
  category: Radio
  hide: part
- id: dc_offset
  label: DC Offset
  dtype: complex
  default: '0'
  category: Radio
  hide: part
- id: adc_bits
  label: ADC Bits
  dtype: int
  default: '0'
  category: Radio
  hide: part
- id: drop_rate
  label: Drop Rate
  dtype: real
  default: '0'
  category: Radio
  hide: part
- id: drop_length
  label: Drop Length
  dtype: int
  default: '1000'
  category: Radio
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ __import__('gnuradio.precoding.channels').precoding.channels.load(channel, symbol_rate).length > 0 }
- ${ 1 <= samples_per_symbol <= 64 }
- ${ esn0 >= -100 }
- ${ 0 <= symbol_energy <= 1e20 }
- ${ seed >= 0 }
- ${ 0 <= doppler <= 0.1 }
- ${ abs(frequency_offset) <= samples_per_symbol / 2 }
- ${ abs(phase) <= 1e6 }
- ${ 0 <= delay <= 256 }
- ${ 1 <= symbol_rate <= 1e12 }
- ${ 0 <= tap_spacing <= 64 }
- ${ channel_index >= 0 }
- ${ 0 <= bursts_per_channel <= 1e9 }
- ${ noise_seed >= 0 }
- ${ saturation >= 1e-9 }
- ${ 0.5 <= smoothness <= 1000 }
- ${ abs(clock_drift_ppm) <= 1000 }
- ${ 0 <= phase_noise <= 0.1 }
- ${ abs(gain_db) <= 200 }
- ${ abs(iq_gain_db) <= 20 }
- ${ abs(iq_phase_degrees) <= 45 }
- ${ abs(dc_offset) <= 1e10 }
- ${ adc_bits == 0 or 2 <= adc_bits <= 24 }
- ${ 0 <= drop_rate <= 0.5 }
- ${ 1 <= drop_length <= 1e9 }
- ${ len(interferers) <= 8 and all(len(one) == 3 for one in interferers) }
- ${ 0 <= wall_clock_rate <= 1e12 }
- ${ 0 <= pulse_duty <= 1 }
- ${ abs(pulse_db) <= 100 }
- ${ 1 <= pulse_length <= 1e9 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.multipath_channel(
        channel=${channel},
        samples_per_symbol=${samples_per_symbol},
        esn0=${esn0},
        symbol_energy=${symbol_energy},
        seed=${seed},
        doppler=${doppler},
        frequency_offset=${frequency_offset},
        phase=${phase},
        delay=${delay},
        symbol_rate=${symbol_rate},
        tap_spacing=${tap_spacing},
        channel_index=${channel_index},
        bursts_per_channel=${bursts_per_channel},
        random_phase=${random_phase},
        random_timing=${random_timing},
        noise_seed=${noise_seed},
        saturation=${saturation},
        smoothness=${smoothness},
        clock_drift_ppm=${clock_drift_ppm},
        phase_noise=${phase_noise},
        gain_db=${gain_db},
        iq_gain_db=${iq_gain_db},
        iq_phase_degrees=${iq_phase_degrees},
        dc_offset=${dc_offset},
        adc_bits=${adc_bits},
        drop_rate=${drop_rate},
        drop_length=${drop_length},
        true_delays=${true_delays},
        wall_clock_rate=${wall_clock_rate},
        interferers=${interferers},
        pulse_duty=${pulse_duty},
        pulse_db=${pulse_db},
        pulse_length=${pulse_length})
  callbacks:
  - set_channel(${channel}, ${symbol_rate})
  - set_esn0(${esn0})
  - set_symbol_energy(${symbol_energy})
  - set_seed(${seed})
  - set_doppler(${doppler})
  - set_frequency_offset(${frequency_offset})
  - set_phase(${phase})
  - set_delay(${delay})
  - set_channel_index(${channel_index})
  - set_bursts_per_channel(${bursts_per_channel})
  - set_random_phase(${random_phase})
  - set_random_timing(${random_timing})
  - set_noise_seed(${noise_seed})
  - set_saturation(${saturation})
  - set_smoothness(${smoothness})
  - set_clock_drift_ppm(${clock_drift_ppm})
  - set_phase_noise(${phase_noise})
  - set_gain_db(${gain_db})
  - set_iq_gain_db(${iq_gain_db})
  - set_iq_phase_degrees(${iq_phase_degrees})
  - set_dc_offset(${dc_offset})
  - set_adc_bits(${adc_bits})
  - set_drop_rate(${drop_rate})
  - set_drop_length(${drop_length})
  - set_wall_clock_rate(${wall_clock_rate})
  - set_interferers(${interferers})
  - set_pulse_duty(${pulse_duty})
  - set_pulse_db(${pulse_db})
  - set_pulse_length(${pulse_length})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/multipath_channel.h>'
  declarations: precoding::multipath_channel::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::multipath_channel::make(
        ${_cpp.channel_taps(channel, symbol_rate)},
        [&] {
            precoding::channel_settings s;
            s.samples_per_symbol = ${_cpp.argument(samples_per_symbol)};
            s.esn0 = ${_cpp.argument(esn0)};
            s.symbol_energy = ${_cpp.argument(symbol_energy)};
            s.seed = ${_cpp.argument(seed)};
            s.doppler = ${_cpp.argument(doppler)};
            s.frequency_offset = ${_cpp.argument(frequency_offset)};
            s.phase = ${_cpp.argument(phase)};
            s.delay = ${_cpp.argument(delay)};
            s.tap_spacing = ${_cpp.argument(tap_spacing)};
            s.true_delays = ${_cpp.argument(true_delays)};
            s.interferers = {${_cpp.literal(interferers())}};
            s.pulse_duty = ${_cpp.argument(pulse_duty)};
            s.pulse_db = ${_cpp.argument(pulse_db)};
            s.pulse_length = ${_cpp.argument(pulse_length)};
            s.wall_clock_rate = ${_cpp.argument(wall_clock_rate)};
            s.channel_index = ${_cpp.argument(channel_index)};
            s.bursts_per_channel = ${_cpp.argument(bursts_per_channel)};
            s.random_phase = ${_cpp.argument(random_phase)};
            s.random_timing = ${_cpp.argument(random_timing)};
            s.noise_seed = ${_cpp.argument(noise_seed)};
            s.saturation = ${_cpp.argument(saturation)};
            s.smoothness = ${_cpp.argument(smoothness)};
            s.clock_drift_ppm = ${_cpp.argument(clock_drift_ppm)};
            s.phase_noise = ${_cpp.argument(phase_noise)};
            s.gain_db = ${_cpp.argument(gain_db)};
            s.iq_gain_db = ${_cpp.argument(iq_gain_db)};
            s.iq_phase_degrees = ${_cpp.argument(iq_phase_degrees)};
            s.dc_offset = ${_cpp.argument(dc_offset)};
            s.adc_bits = ${_cpp.argument(adc_bits)};
            s.drop_rate = ${_cpp.argument(drop_rate)};
            s.drop_length = ${_cpp.argument(drop_length)};
            return s;
        }());
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.esn0 = ${_cpp.argument(esn0)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.symbol_energy = ${_cpp.argument(symbol_energy)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.seed = ${_cpp.argument(seed)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.doppler = ${_cpp.argument(doppler)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.frequency_offset = ${_cpp.argument(frequency_offset)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.phase = ${_cpp.argument(phase)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.delay = ${_cpp.argument(delay)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.interferers = {${_cpp.literal(interferers())}}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.pulse_duty = ${_cpp.argument(pulse_duty)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.pulse_db = ${_cpp.argument(pulse_db)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.pulse_length = ${_cpp.argument(pulse_length)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.wall_clock_rate = ${_cpp.argument(wall_clock_rate)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.channel_index = ${_cpp.argument(channel_index)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.bursts_per_channel = ${_cpp.argument(bursts_per_channel)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.random_phase = ${_cpp.argument(random_phase)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.random_timing = ${_cpp.argument(random_timing)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.noise_seed = ${_cpp.argument(noise_seed)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.saturation = ${_cpp.argument(saturation)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.smoothness = ${_cpp.argument(smoothness)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.clock_drift_ppm = ${_cpp.argument(clock_drift_ppm)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.phase_noise = ${_cpp.argument(phase_noise)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.gain_db = ${_cpp.argument(gain_db)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.iq_gain_db = ${_cpp.argument(iq_gain_db)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.iq_phase_degrees = ${_cpp.argument(iq_phase_degrees)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.dc_offset = ${_cpp.argument(dc_offset)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.adc_bits = ${_cpp.argument(adc_bits)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.drop_rate = ${_cpp.argument(drop_rate)}; })'
  - '<% from gnuradio.precoding import _cpp %>configure([&](auto& s) { s.drop_length = ${_cpp.argument(drop_length)}; })'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  A seeded multipath channel with calibrated noise and the faults of real radios.

  Comes after: any transmitter.
  Goes before: its receiver.

  Channel is a list of taps, or in quotes a file (of taps, of paths or of a frequency sweep) or a model: 'awgn', 'uniform:L', 'exp:L:T', 'tu6', 'epa', 'eva', 'etu', 'tdl-a:NS' (to e; NS is the delay spread in ns), 'rician2:K' or 'proakis-a' (b, c). Models and files have unit mean energy. Taps are one symbol apart. Channel index picks a model's draw or a file's row. For a file that needs options, import channels from gnuradio.precoding and give, say, channels.load('hall.s2p', 10e6, carrier=2.437e9).

  The noise's variance in each sample is the symbol energy (the sum of |sample|^2 over a symbol) over Es/N0. float('inf') gives no noise.

  Interferers is a list of up to 8 of (level, frequency, bandwidth), as in [(-10, 0.2, 0.02)]. The level is in dB over the signal, the other two are over the symbol rate, and a bandwidth of 0 is a tone. Pulses are white noise, at random times, for a share of the time that is their duty cycle. All of these, and the Doppler, can follow sliders.

  Paths at True Delays leaves a model's paths between the symbols, and adds 7 samples of latency. Set Wall Clock Rate to the symbol rate to let the fading go on while no burst is passing (a Transceiver needs no such help); a run then cannot be repeated exactly.

  Tags stay on their samples. tx_sob starts a burst, symbol_energy and channel_index change those settings, and burst_time (symbols) sets the clock of the fading.

  A fractional delay, new timing or clock drift adds 8 samples of latency, and wants 2 or more samples a symbol.

  Channel: taps, a file or a model, as above.
  Samples per Symbol: of the input.
  Es/N0 (dB): symbol energy over noise density.
  Symbol Energy: of the input, which sets the noise for that Es/N0.
  Seed: picks the taps, their fading and the noise.
  Normalized Doppler: the largest shift over the symbol rate.
  Frequency Offset: of the carrier, over the symbol rate.
  Phase (rad): of the carrier.
  Delay (symbols): may be fractional.
  Symbol Rate (Hz): places the paths of a model that is given in nanoseconds.
  Tap Spacing: samples from one tap to the next, or 0 for a symbol.
  Paths at True Delays: see above.
  Interferers: see above.
  Pulse Duty Cycle: the share of the time that has impulsive noise.
  Pulse Level (dB): over the signal.
  Pulse Length (symbols): of each pulse.
  Wall Clock Rate: see above; 0 is off.
  Channel Index: a model's draw, or a file's row.
  Bursts per Channel: go on to the next index after so many, or 0 for never.
  Random Phase: draw a new one for each burst.
  Random Timing: draw a further delay, of up to a symbol, for each burst.
  Noise Seed: changes all that is random but the taps and their fading.
  Amplifier Saturation: the amplitude at which it saturates, in Rapp's model.
  Amplifier Smoothness: Rapp's p.
  Clock Drift (ppm): how much faster the receiver's sample clock runs.
  Phase Noise: the carrier's 3 dB line width, over the symbol rate.
  Receiver Gain (dB): on signal and noise alike.
  IQ Gain Imbalance (dB): of I over Q.
  IQ Phase Imbalance (degrees): how far I and Q are from a right angle.
  DC Offset: added before the converter.
  ADC Bits: over a full scale of 1, or 0 for no quantising.
  Drop Rate: the chance, at each sample, that a run of samples is lost.
  Drop Length: samples in such a run.

file_format: 1
