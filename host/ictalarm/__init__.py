"""Host tools for the ictalarm seizure alarm. A research prototype, not a medical device."""
