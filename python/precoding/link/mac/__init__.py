"""The protocol: frames, ARQ and turn taking, as a state machine with no threads and no clock."""
