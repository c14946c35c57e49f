title: gr-precoding
version: 1.1.0
brief: A single-carrier modem that cancels multipath at the transmitter
tags:
  - modem
  - precoding
  - Tomlinson-Harashima
  - equalization
  - SC-FDMA
  - ARQ
author:
  - The gr-precoding contributors
copyright_owner:
  - The gr-precoding contributors
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  Tomlinson-Harashima precoding and its relatives, as blocks for GNU Radio Companion, as NumPy
  functions and as a command. It has a burst modem, a two-way link that adapts to its channel and
  repeats what is lost, and a simulator that redraws the figures of five papers.
file_format: 1
