"""What carries a user's data to and from the modem: files, pipes, UDP and TUN."""
