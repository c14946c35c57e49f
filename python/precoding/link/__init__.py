"""The control plane: feedback policy, adaptation, ARQ, radios and recordings."""
