"""Run a compiled example as its user would: open its window, work its controls, and close it."""

import time

import numpy as np
from gnuradio import gr
from gnuradio.precoding._pdus import MessageTap, read_pdu
from PyQt5 import Qt


class ErrorCounter(gr.sync_block):
    """Counts the bits, and the ones among them, that come from an example's Xor."""

    def __init__(self):
        gr.sync_block.__init__(self, "error_counter", [np.uint8], None)
        self.counts = np.zeros(2, int)

    def work(self, inputs, outputs):
        self.counts = np.add(self.counts, [len(inputs[0]), np.count_nonzero(inputs[0])])
        return len(inputs[0])


class Window:
    def __init__(self, example, **parameters):
        self.application = Qt.QApplication([])
        self.graph = getattr(example, example.__name__)(**parameters)
        example.snippets_main_after_init(self.graph)

    def pdus(self, block, port):
        """Return a list that grows by the metadata and data of each PDU that a port gives."""
        heard = []
        tap = MessageTap(lambda message: heard.append(read_pdu(message)))
        self.graph.msg_connect(getattr(self.graph, block), port, tap, "in")
        setattr(self, f"tap_on_{block}_{port}", tap)  # Python must keep its own blocks alive
        return heard

    def error_counter(self, block):
        counter = ErrorCounter()
        self.graph.connect(getattr(self.graph, block), counter)
        return counter

    def open(self):
        self.graph.start()
        if hasattr(self.graph, "flowgraph_started"):  # the probes of later releases wait for it
            self.graph.flowgraph_started.set()
        self.graph.show()

    def close(self):
        assert all(0.88 < shape < 1.12 for shape in self.constellation_shapes())
        assert self.graph.close()

    def wait_until(self, condition):
        """Keep the window alive until `condition()` holds. The test's own timeout bounds this."""
        while not condition():
            self.application.processEvents()
            time.sleep(0.01)

    def wait_for(self, count, pdus):
        """Return the next `count` PDUs."""
        first = len(pdus)
        self.wait_until(lambda: len(pdus) >= first + count)
        return pdus[first : first + count]

    def controls(self):
        """Return each control's variable, with a slider's two ends or a chooser's options."""
        found = {}
        for name, value in vars(self.graph).items():
            if name.endswith("_range"):
                found[name[1:].removesuffix("_range")] = [value.min, value.max]
            elif name.endswith("_options"):
                found[name[1:].removesuffix("_options")] = value
        return found

    def move(self, **values):
        """Change variables through their widgets."""
        for name, value in values.items():
            if hasattr(self.graph, f"_{name}_range"):
                getattr(self.graph, f"_{name}_win").findChild(Qt.QDoubleSpinBox).setValue(value)
            else:
                index = self.controls()[name].index(value)
                getattr(self.graph, f"_{name}_combo_box").setCurrentIndex(index)
            assert getattr(self.graph, name) == value

    def move_everything(self, pause):
        """Take each control to its every extreme and back, calling `pause()` at each."""
        assert self.controls()
        for name, values in self.controls().items():
            usual = getattr(self.graph, name)
            for value in values:
                self.move(**{name: value})
                pause()
            self.move(**{name: usual})

    def constellation_shapes(self):
        """Return the width over the height of each constellation's canvas."""
        widgets = self.graph.findChildren(Qt.QWidget)
        plots = [one for one in widgets if one.inherits("ConstellationDisplayForm")]
        parts = [part for plot in plots for part in plot.findChildren(Qt.QWidget)]
        return [part.width() / part.height() for part in parts if part.inherits("QwtPlotCanvas")]

    def text(self):
        """Return what the window's labels say."""
        return "\n".join(label.text() for label in self.graph.findChildren(Qt.QLabel))
