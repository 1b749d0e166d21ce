"""What a robot has seen, or learnt at meetings. It may be out of date."""
