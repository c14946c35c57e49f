"""The schemes of the simulator. Every named subclass of ``Scheme`` in this folder is one."""
