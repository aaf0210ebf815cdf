"""What a network is scored by. Each goal gives the searches a value and gains."""
