// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/precoding/multipath_channel.h>
#include <gnuradio/top_block.h>

#include <iostream>

int main()
{
    const std::vector<gr_complex> taps{ 1, { 0, 0.5 }, -0.25 };
    const auto impulse = gr::blocks::vector_source_c::make({ 1 });
    const auto channel = gr::precoding::multipath_channel::make({ { taps }, {} });
    const auto sink = gr::blocks::vector_sink_c::make();

    const auto graph = gr::make_top_block("echoes");
    graph->connect(impulse, 0, channel, 0);
    graph->connect(channel, 0, sink, 0);
    graph->run();

    for (const gr_complex echo : sink->data()) {
        std::cout << echo << ' ';
    }
    std::cout << '\n';
    return sink->data() == taps ? 0 : 1;
}
