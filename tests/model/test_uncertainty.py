import numpy as np
from pytest import approx

from model.reserves.design import Criterion, Design
from model.uncertainty.errors import ComponentErrors, error_percentile_mw
from model.uncertainty.reserves import UncertaintyReserves, with_uncertainty
from tests.systems import (
    RADIAL,
    THIRTY,
    case_of,
    clear,
    facility,
    reserve_unit,
    static_system,
    unit,
)


def percentile(history, forecasts, bins=1, **options):
    errors = {
        name: ComponentErrors.fit(name, np.array(f, float), np.array(a, float), bins)
        for name, (f, a) in history.items()
    }
    today = {name: np.array(mw, float) for name, mw in forecasts.items()}
    return error_percentile_mw(errors, today, today, 95, **options)


# Errors of 0%, 0.1%, ... 10%: the 95th percentile is 9.5%, and the mean 5%.
LOAD = ([1000] * 101, range(1000, 1101))


def test_load_error_scales_with_the_forecast():
    assert percentile({"load": LOAD}, {"load": [2000, 400]}) == approx([190, 38])
    assert percentile({"load": LOAD}, {"load": [2000]}, remove_bias=True) == approx([90])


def test_errors_that_offset_in_history_need_no_reserves():
    wind = ([200] * 101, range(200, 301))
    assert percentile({"load": LOAD, "wind": wind}, {"load": [1000], "wind": [200]}) == approx(
        [0], abs=1e-9
    )


def test_wind_errors_are_binned_by_level_and_never_exceed_the_forecast():
    # Calm forecasts miss by half either way, windy ones by a tenth.
    wind = ([2] * 50 + [500] * 50, [1, 3] * 25 + [450, 550] * 25)
    assert percentile({"wind": wind}, {"wind": [0, 2, 500]}, bins=2) == approx([0, 1, 50])


def test_past_nights_do_not_dilute_a_sunny_hour():
    solar = ([0] * 950 + [100] * 50, [0] * 950 + [60, 100] * 25)
    assert percentile({"solar": solar}, {"solar": [100, 0]}) == approx([40, 0])


def added(area, mw):
    return UncertaintyReserves({(area, THIRTY): np.array([mw])}, {THIRTY: 20})


def test_the_requirement_is_bought_only_below_its_price():
    for offer, held_mw, price in ((15, 2820, 15), (25, 2620, 25)):
        case = case_of([unit("Plant", 900, 10), reserve_unit("Flex", 9000, offer)], 100)
        outcome = clear(case, with_uncertainty(static_system(), case, added("NYCA", 200.0))).outcome
        assert (outcome.schedule.spin10_mw.sum(), outcome.prices.reserve30.item()) == approx(
            (held_mw, price)
        )
        assert outcome.schedule.shortage_cost_usd == approx((2820 - held_mw) * 20)


def test_a_nodal_area_takes_it_as_imputed_load():
    secured = Design(
        name="nodal",
        facilities=(
            facility(
                [Criterion(THIRTY, "normal", 1)], {"normal": 600}, derates_mw={"normal": (200,)}
            ),
        ),
    )
    # With 30 MW of headroom, 100 MW of imputed load needs 70. At 450 MW, the 50 MW overload comes first.
    for load_mw, offer, held_mw in ((370, 15, 70), (450, 15, 150), (450, 25, 50)):
        case = case_of(
            [unit("Far", 900, 10, "U"), reserve_unit("Local", 900, offer, "D")], load_mw, RADIAL
        )
        assert clear(
            case, with_uncertainty(secured, case, added("D", 100.0))
        ).outcome.schedule.spin10_mw.sum() == approx(held_mw)
