"""What the wearable draws: meter sessions, trace analysis, estimates and battery life."""
