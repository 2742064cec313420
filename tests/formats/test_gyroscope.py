import numpy as np

from gazelabel.formats.gyroscope import resampled


def test_there_are_no_values_outside_the_samples_or_across_a_gap():
    gyro_times_s = np.array([1.01, 1.0, 1.01, 2.0, 2.01, 2.02])
    gyro = np.outer([10, 0, 10, 20, np.nan, 40], [1, 2, 3])
    values = resampled(gyro_times_s, gyro, np.array([0.99, 1.0, 1.005, 1.01, 1.5, 2.0, 2.01, 2.02, 2.03]))
    np.testing.assert_allclose(values, np.outer([np.nan, 0, 5, 10, np.nan, 20, 30, 40, np.nan], [1, 2, 3]))


def test_a_gyroscope_that_ran_at_another_time_gives_nothing():
    assert resampled(np.array([5.0, 5.01]), np.ones((2, 3)), np.array([0.0, 0.1])) is None
