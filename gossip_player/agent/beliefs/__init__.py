"""What a robot has learnt at meetings. It may be out of date, and a restart forgets it."""
