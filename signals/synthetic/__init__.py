"""The built-in clean signals: test functions, models of the ECG and the EEG, and two photographs."""
