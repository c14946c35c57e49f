// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/precode/scfdma.h"
#include "blocks/base/agreement.h"
#include "blocks/base/block_shape.h"
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/unit_block.h"

#include <gnuradio/precoding/scfdma_demapper.h>
#include <gnuradio/precoding/scfdma_mapper.h>

#include <numeric>

namespace gr::precoding {
namespace {

/// The checked sizes on which a mapper and its demapper agree.
struct scfdma_format {
    scfdma_format(const kernels::subcarrier_layout& given, std::vector<int> lengths, int guard)
        : layout(given.checked()),
          prefixes(std::move(lengths)),
          data(layout.block - kernels::in_range("guard", guard, 0, layout.block - 1))
    {
        layout.check_prefixes(prefixes);
    }

    std::size_t longest() const { return layout.fft_size + std::ranges::max(prefixes); }

    /// In one round of the prefixes.
    std::uint64_t symbols() const { return prefixes.size() * data; }
    std::uint64_t samples() const
    {
        return std::accumulate(prefixes.begin(), prefixes.end(), prefixes.size() * layout.fft_size);
    }

    /// The prefixes are left out, since a Block Framer may add them in the mapper's place.
    agreement shared() const
    {
        return agreement("subcarriers_used")
            .with("block", layout.block)
            .with("guard", layout.block - static_cast<int>(data))
            .with("fft_size", layout.fft_size)
            .with("first_subcarrier", layout.first_subcarrier)
            .with("spacing", layout.spacing);
    }

    kernels::subcarrier_layout layout;
    std::vector<int> prefixes;
    std::size_t data;
};

channel_knowledge no_weights_in_report(const kernels::channel_report&)
{
    throw std::invalid_argument("a packed report holds no weights: send a pair with that key");
}

/// What the two blocks share: their place in the list of prefixes, and their weights.
template <class Interface, class Kernel>
class scfdma_block : public Interface, public unit_block
{
public:
    void set_weights(const std::vector<gr_complex>& weights) final
    {
        d_port.offer({ .weights = weights });
    }

protected:
    scfdma_block(const scfdma_format& format, const std::vector<gr_complex>& weights)
        : unit_block(format.longest(), format.longest(), true),
          d_format(format),
          d_kernel(format.layout),
          d_port(
              *this,
              this->d_logger,
              [bins = format.layout.block](const channel_knowledge& given) {
                  if (given.weights && !given.weights->empty()) {
                      kernels::in_range("number of weights", given.weights->size(), bins, bins);
                  }
              },
              no_weights_in_report)
    {
        set_weights(weights);
    }

    std::size_t prefix() const { return d_format.prefixes[d_index]; }
    void next_block() { d_index = (d_index + 1) % d_format.prefixes.size(); }
    void start_frame() final { d_index = 0; }

    /// One end's weights are wrong for the other, so their tags stop here.
    void learn(std::vector<gr::tag_t>& tags)
    {
        channel_knowledge news = d_port.take();
        const auto has_weights = [](const gr::tag_t& tag) {
            return tag.key == knowledge_keys::get().weights;
        };
        for (const gr::tag_t& tag : tags) {
            news.update(has_weights(tag) ? d_port.read(tag) : channel_knowledge{});
        }
        std::erase_if(tags, has_weights);
        if (news.weights) {
            d_kernel.set_weights(*news.weights);
        }
    }

    const scfdma_format d_format;
    agreement d_agreement = d_format.shared();
    Kernel d_kernel;

private:
    knowledge_port d_port;
    std::size_t d_index = 0;
};

class scfdma_mapper_impl final : public scfdma_block<scfdma_mapper, kernels::scfdma_modulator>
{
public:
    scfdma_mapper_impl(const scfdma_format& format, const std::vector<gr_complex>& weights)
        : gr::block("scfdma_mapper", one_stream(), one_stream()),
          scfdma_block(format, weights),
          d_symbols(format.layout.block)
    {
        set_relative_rate(format.samples(), format.symbols());
    }

private:
    std::size_t unit_size() const override { return d_format.data; }

    placement process(const unit& in, kernels::samples_out out) override
    {
        learn(in.tags);
        d_agreement.state_once(*this, in.tags);
        const std::size_t size = d_format.layout.fft_size;
        const std::size_t length = prefix() + size;
        std::ranges::copy(in.samples, d_symbols.begin());
        d_kernel.modulate(d_symbols, out.first(length));

        // Tags at a block's ends stay at its ends, as those of a burst must.
        for (gr::tag_t& tag : in.tags) {
            const std::size_t peak = (tag.offset * size + d_symbols.size() - 1) / d_symbols.size();
            const bool is_last = tag.offset + 1 == d_format.data;
            tag.offset = tag.offset == 0 ? 0 : is_last ? length - 1 : prefix() + peak;
        }
        next_block();
        return { length };
    }

    kernels::sample_buffer d_symbols;
};

class scfdma_demapper_impl final : public scfdma_block<scfdma_demapper, kernels::scfdma_demodulator>
{
public:
    scfdma_demapper_impl(const scfdma_format& format,
                         const std::vector<gr_complex>& weights,
                         double advance)
        : gr::block("scfdma_demapper", one_stream(), one_stream()),
          scfdma_block(format, weights),
          d_advance(static_cast<float>(kernels::in_range("advance", advance, 0, 1)))
    {
        set_relative_rate(format.symbols(), format.samples());
    }

private:
    std::size_t unit_size() const override { return prefix() + d_format.layout.fft_size; }

    placement process(const unit& in, kernels::samples_out out) override
    {
        // A remnant no longer than the prefix holds only the echoes of the last block.
        if (in.received <= prefix()) {
            return { 0 };
        }
        learn(in.tags);
        d_agreement.check(in.tags, *d_logger);
        d_kernel.demodulate(in.samples, d_advance, out);
        for (gr::tag_t& tag : in.tags) {
            const std::size_t after_prefix = std::max<std::size_t>(tag.offset, prefix()) - prefix();
            tag.offset = after_prefix * d_format.layout.block / d_format.layout.fft_size;
        }
        next_block();
        return { d_format.data };
    }

    float d_advance;
};

} // namespace

scfdma_mapper::sptr scfdma_mapper::make(int block,
                                        int fft_size,
                                        int first_subcarrier,
                                        int spacing,
                                        const std::vector<int>& prefixes,
                                        bool half_shift,
                                        int guard,
                                        const std::vector<gr_complex>& weights)
{
    return gnuradio::make_block_sptr<scfdma_mapper_impl>(
        scfdma_format({ block, fft_size, first_subcarrier, spacing, half_shift }, prefixes, guard),
        weights);
}

scfdma_demapper::sptr scfdma_demapper::make(int block,
                                            int fft_size,
                                            int first_subcarrier,
                                            int spacing,
                                            const std::vector<int>& prefixes,
                                            bool half_shift,
                                            int guard,
                                            const std::vector<gr_complex>& weights,
                                            double advance)
{
    return gnuradio::make_block_sptr<scfdma_demapper_impl>(
        scfdma_format({ block, fft_size, first_subcarrier, spacing, half_shift }, prefixes, guard),
        weights,
        advance);
}

} // namespace gr::precoding
