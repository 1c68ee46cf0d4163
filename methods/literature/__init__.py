"""The thresholds and shrinkers of others, and the yardsticks that all methods are measured against."""
