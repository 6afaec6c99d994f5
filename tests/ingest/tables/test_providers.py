"""Tables as their providers publish them, with names, dates and positions as others write them."""

import numpy as np
import pandas as pd
import pytest

from helpers.input_files import HEIGHTS, TIMES, notes, read, small_table, write
from stormtail.errors import InputError
from stormtail.paths import LIBRARY, PROVIDERS
from stormtail.runtime import fingerprint

WAVE = "sea_surface_wave"
PEAK = f"{WAVE}_period_at_variance_spectral_density_maximum"
SWAN = "%\n% Run:1  Table:P1   SWAN version:41.45\n%\n"
SWAN += "%  Time  Xp  Yp  Hsig  Hswell  TPsmoo  Dir\n% [ ] {0} {0} [m] [m] [sec] [degr]\n%"
# Each has Tp of 9 s and waves from 270°, at 9.5° W, 41.25° N.
FORMS = {
    "ERDDAP csv": (
        "station,longitude,latitude,time,wd,wspd,wvht,dpd,mwd\n"
        ",degrees_east,degrees_north,UTC,degrees_true,m s-1,m,s,degrees_true",
        "46035,-9.5,41.25,{t:%Y-%m-%dT%H:%M:%SZ},260,NaN,{h},9,270",
    ),
    "ERDDAP csvp": (
        f"time (UTC),latitude (degrees_north),longitude (degrees_east),{WAVE}_significant_height (m),"
        f"{WAVE}_significant_height_qc_agg,{PEAK} (s),{WAVE}_to_direction (degrees)",
        "{t:%Y-%m-%dT%H:%M:%SZ},41.25,-9.5,{h},1,9,90",
    ),
    "CF names with a suffix": (
        f"Latitude: 41° 15' N\nLongitude: 9° 30' W\n"
        f"time,{WAVE}_significant_height_a1,{PEAK}_a1,{WAVE}_from_direction_a1,{WAVE}_directional_spread",
        "{t},{h},9,270,20",
    ),
    "a shared suffix": ("time,lon,lat,hs_north,dir_spread,tp_north,dir_north", "{t},-9.5,41.25,{h},20,9,270"),
    "a numbered suffix": (
        "time_index,lon,lat,significant_wave_height_0,peak_period_0,mean_wave_direction_0",
        "{t},-9.5,41.25,{h},9,270",
    ),
    "SIMAR": (
        " LONGITUD : 9.500 O\n LATITUD : 41.250 N\n Hm0 : Altura significante Espectral (m)\n"
        " DirM : Direccion Media de PROCEDENCIA (0=N,90=E)\n"
        " AA MM DD HH Hm0 Tm02 Tp DirM Hm0_V DirM_V Hm0_F1 VelV DirV",
        " {t:%Y %m %d %H} {h} 6 9 270 -99.9 10 0.5 7 260",
    ),
    "Puertos del Estado": (
        "Valor nulo: -9999.9\nLatitud 41,25 N Longitud 9,5 O\n"
        "Fecha (GMT)\tAltura Signif. del Oleaje(m)\tPeriodo de Pico(s)\tDirecc. Media de Proced.(0=N,90=E)",
        "{t:%Y %m %d %H}\t{h}\t9\t270",
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "41.25,-9.5,0.0,36000,Australia/Brisbane,GMT+10\n\n"
        "time,wave_height (m),wind_wave_height (m),swell_wave_height (m),wave_direction (°),wave_peak_period (s)",
        "{ahead:%Y-%m-%dT%H:%M},{h},0.5,0.5,270,9",
    ),
    "MEDS": (
        "STN_ID,DATE,Q_FLAG,LATITUDE,LONGITUDE,DEPTH,VCAR,VTPK,VWH$,MWD,",
        "C44137,{t:%m/%d/%Y %H:%M},1,41.25,9.5,4000,{h},9,0.5,270",
    ),
    "Manly": (
        "Lat,41.25\nLon,-9.5\nTime zone: Australia/Brisbane\n"
        "Date/Time, Hsig (m), Tz (s), T P1 (s), WDIR_BUOY (deg, TN)",
        "{ahead:%d-%b-%Y %H:%M}, {h}, 6, 9, 270",
    ),
}


def text(header, *rows):
    pairs = zip(TIMES, HEIGHTS, strict=True)
    lines = (row.format(t=t, h=h, ahead=t + pd.Timedelta(hours=10)) for t, h in pairs for row in rows)
    return "\n".join([header, *lines, ""])


def assert_is_the_record(sea_states):
    np.testing.assert_array_equal(sea_states["time"], TIMES)
    np.testing.assert_allclose(sea_states["hs"][:, 0], HEIGHTS, rtol=1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_a_providers_table_is_read_as_it_comes(tmp_path, form):
    sea_states = read(write(tmp_path / "waves.txt", text(*FORMS[form])))
    assert_is_the_record(sea_states)
    state = sea_states.isel(time=0, location=0)
    assert [state[name].item() for name in ("period", "direction", "lon", "lat")] == [9, 270, -9.5, 41.25]


@pytest.mark.parametrize(("unit", "lon"), [("[degr]", [-3, 3]), ("[m]", [np.nan, np.nan])])
def test_a_swan_table_has_several_points_and_needs_its_convention(tmp_path, unit, lon):
    rows = (f"{{t:%Y%m%d.%H%M%S}} {x} 56. {{h}} 0.5 9. 0." for x in ("-3.", "3."))
    path = write(tmp_path / "points.tab", text(SWAN.format(unit), *rows))
    with pytest.raises(InputError, match=r'"Dir".*input.directions.*cartesian'):
        read(path)
    sea_states = read(path, directions="cartesian")
    assert_is_the_record(sea_states)
    np.testing.assert_array_equal(sea_states["lon"], lon)
    assert (sea_states["direction"] == 270).all()
    assert (sea_states["period"] == 9).all()


def test_copernicus_toolbox_has_a_row_for_each_value(tmp_path):
    values = [("VHM0", 0, "{h}"), ("TEMP", 0.5, 14), ("VTPK", 0, 9), ("WSPD", -4, 7)]
    rows = (f"{name},6200199,MO,{{t:%Y-%m-%dT%H:%M:%SZ}},-9.5,41.25,{depth},{value},1" for name, depth, value in values)
    header = "variable,platform_id,platform_type,time,longitude,latitude,depth,value,value_qc"
    sea_states = read(write(tmp_path / "waves.csv", text(header, *rows)))
    assert_is_the_record(sea_states)
    assert (sea_states["period"] == 9).all()
    assert "at 4 m (as the file says)" in notes(sea_states)


def test_erddap_may_have_a_row_for_each_depth(tmp_path):
    header = "time (UTC),depth (m),VHM0 (m),WSPD (m s-1),WSPD_QC"
    sea_states = read(write(tmp_path / "waves.csv", text(header, "{t},-4,NaN,7,1", "{t},0,{h},NaN,")))
    assert_is_the_record(sea_states)
    at_ten = sea_states["wind"].values
    np.testing.assert_allclose(at_ten * (1 + 0.0573 * np.sqrt(1 + 0.15 * at_ten) * np.log(4 / 10)), 7, rtol=1e-4)


def test_months_may_be_named_in_another_language(tmp_path):
    assert_is_the_record(read(write(tmp_path / "waves.csv", text("Fecha;Hs", "{t:%d-ene-%Y %H:%M};{h}"))))


def test_a_workbooks_text_may_have_wide_digits_and_a_true_minus(tmp_path):
    small_table(lon="−４．５", lat=50).to_excel(tmp_path / "waves.xlsx", index=False)
    assert read(tmp_path / "waves.xlsx")["lon"].item() == -4.5


def test_open_meteo_may_list_several_places_each_in_its_zone(tmp_path):
    header = "location_id,latitude,longitude,utc_offset_seconds\n0,-33.5,152.0,36000\n1,50.0,-6.0,0\n\n"
    content = text(f"{header}location_id,time,wave_height (m)", "0,{ahead},{h}", "1,{t},{h}")
    sea_states = read(write(tmp_path / "waves.csv", content))
    assert_is_the_record(sea_states)
    assert sea_states["lon"].values.tolist() == [152, -6]


@pytest.mark.parametrize(
    "parts",
    [
        "Año;Mes;Día;Hora",
        "Année;Mois;Jour;Heure",
        "Jahr;Monat;Tag;Stunde",
        "Rok;Měsíc;Den;Hodina",
        "Año;Mes;Día;Hora_UTC",
        "JJ;MM;TT;HH",
        "AAAA;MM;JJ;HH",
        "År;Måned;Dag;Time",
    ],
)
def test_the_parts_of_a_date_may_be_named_in_another_language(tmp_path, parts):
    assert_is_the_record(read(write(tmp_path / "waves.csv", text(f"{parts};Hs", "{t:%Y;%m;%d;%H};{h}"))))


DAYS = (TIMES - pd.Timestamp("2001-01-12")) / pd.Timedelta(days=1)


@pytest.mark.parametrize(
    ("name", "start"), [("time", 730_863), ("time", 2_451_921.5), ("time", 36_903), ("MJD", 51_921)]
)
def test_a_count_of_days_has_the_one_credible_origin(tmp_path, name, start):
    assert_is_the_record(read(write(tmp_path / "waves.csv", pd.DataFrame({name: start + DAYS, "hs": HEIGHTS}))))


@pytest.mark.parametrize("start", [18_639, 11_334, 51_921])  # since 1950, 1970 and 1858
def test_a_count_of_days_with_two_credible_origins_is_refused(tmp_path, start):
    with pytest.raises(InputError, match=r"could be.*from 2001-01-12.*Put the origin in the heading"):
        read(write(tmp_path / "waves.csv", small_table(time=start + DAYS)))


def test_likely_columns_that_were_not_read_are_named_with_their_setting(tmp_path):
    table = small_table(
        **{"Dir at peak": 270, "Wind dir": 200, "Dir spread": 20, "Tav (s)": 6, "Wind avg": 7, "Temp": 9}
    )
    path = write(tmp_path / "waves.csv", table)
    said = notes(read(path))
    for name, quantity in {"Dir at peak": "direction", "Tav (s)": "period", "Wind avg": "wind"}.items():
        assert f'column "{name}" may hold it. To read one, name it in input.variables.{quantity}' in said
    assert 'Dir at peak" may' not in notes(read(path, variables={"direction": "Dir at peak"}))


def test_an_edit_to_what_is_known_of_providers_changes_the_readers_fingerprint(tmp_path, monkeypatch):
    reader = LIBRARY / "sea_states" / "reading.py"
    before = fingerprint.fingerprint(reader)
    edited = write(tmp_path / "providers.yaml", PROVIDERS.read_text(encoding="utf-8").replace("mdy", "dmy"))
    monkeypatch.setitem(fingerprint._DATA_FILES, LIBRARY / "ingest" / "providers.py", edited)
    assert fingerprint.fingerprint(reader) != before
