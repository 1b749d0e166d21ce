"""What a robot decides, and the radio between robots. No sockets and no clock."""
