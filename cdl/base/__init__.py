"""What every other package stands on: faults with their places, money, people's tables, and files written whole."""
