from tests.response.shake_table import calibrated, measured, predicted


def test_a_law_calibrated_on_one_earthquake_predicts_the_other_two(shared_data):
    calibration = calibrated(measured(shared_data, "ICA100"))
    for test in ("CNP100", "SP100"):
        run, displacement_error, shear_error = predicted(calibration, measured(shared_data, test))
        assert abs(displacement_error) < 0.15
        assert abs(shear_error) < 0.10
        assert run["flags"] == ()
