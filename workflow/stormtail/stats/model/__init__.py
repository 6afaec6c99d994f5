"""The whole model of a storm record, the average of several such models, and their tuning."""
