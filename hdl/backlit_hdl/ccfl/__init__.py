"""What both lamp controllers can add to their datasheet behaviour."""
