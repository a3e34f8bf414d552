"""Names and units in other scripts, and the code pages that they are saved in."""

import json

import numpy as np
import pytest

from labkit.errors import UnitError
from labkit.readers.channels.vocabulary import meaning
from labkit.textfiles import decode
from tests.readers.saved import DISPLACEMENT, FORCE, HEADINGS, TIME, body, codes, read, text

JAPANESE, CHINESE, RUSSIAN = ("cp932", "euc-jp"), ("gbk", "gb18030"), ("cp1251", "koi8-r", "cp866")
# Time, displacement, force and vertical load, each as name|unit.
HEADERS = [
    ("時間|s 水平変位|mm 水平荷重|kN 鉛直荷重|kN", JAPANESE),
    ("経過時間|秒 ストローク|ｍｍ せん断力|ｋＮ 軸力|ｋＮ", JAPANESE),
    ("ﾀｲﾑ|sec ｽﾄﾛｰｸ|mm 荷重|kN 圧縮荷重|kN", JAPANESE),
    ("時刻|s X軸変位|㎜ X軸荷重|kN Z軸荷重|kN", ("cp932",)),
    ("시간|초 수평변위|mm 수평하중|kN 수직하중|kN", ("euc-kr", "cp949")),
    ("시간|s 변위|㎜ 전단력|kN 축하중|kN", ("cp949",)),
    ("时间|秒 水平位移|毫米 水平力|千牛 竖向荷载|千牛", CHINESE),
    ("时间|s 位移|mm 力|kN 竖向压力|kN", CHINESE),
    ("時間|秒 水平位移|公釐 剪力|kN 垂直載重|kN", ("big5",)),
    ("時間|s 位移|mm 力量|kN 軸力|kN", ("big5", "gbk")),
    ("Время|с Перемещение|мм Нагрузка|кН Вертикальная_нагрузка|кН", RUSSIAN),
    ("ВРЕМЯ|СЕК ХОД|ММ СИЛА_СДВИГА|КН ОСЕВАЯ_СИЛА|КН", RUSSIAN),
    ("Время|c Смещение|мм Усилие|кH Верт._усилие|кН", RUSSIAN),
    ("Zaman|sn Yatay_Deplasman|mm Yatay_Yük|kN Düşey_Yük|kN", ("cp1254",)),
    ("SÜRE|SANİYE YER_DEĞİŞTİRME|MM KESME_KUVVETİ|KN DİKEY_YÜK|KN", ("cp1254",)),
    ("Ｔｉｍｅ|ｓ Ｄｉｓｐ|ｍｍ Ｆｏｒｃｅ|ｋＮ Ｖｅｒｔｉｃａｌ_Ｌｏａｄ|ｋＮ", ("cp932", "gbk", "cp949", "big5")),
]


@pytest.mark.parametrize("layout", ["{} ({})", "{}, {}", "row of units"])
@pytest.mark.parametrize(("header", "pages"), HEADERS, ids=range(len(HEADERS)))
def test_names_and_units_are_read_as_written(header, pages, layout):
    names, units = zip(*(column.replace("_", " ").split("|") for column in header.split()), strict=True)
    lines = [map(layout.format, names, units)] if "{" in layout else [names, units]
    content = text(*map(";".join, lines), *body(";", after=";1000"))
    for encoding in ("utf-8", *pages):
        log = read(content.encode(encoding))
        assert (tuple(column.name for column in log.mapping.values()), codes(log)) == (names, []), encoding
        expected = [TIME, DISPLACEMENT, FORCE, np.full(len(TIME), 1000)]
        np.testing.assert_allclose(list(log.channels.values()), expected)


@pytest.mark.parametrize(("name", "page"), [("力", "cp932"), ("Yatay Yük", "cp1254"), ("Сила", "koi8-r")])
def test_long_json_in_a_code_page(name, page):
    columns = {"変位 [mm]" if page == "cp932" else "d [mm]": DISPLACEMENT, f"{name} [kN]": FORCE}
    records = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    assert read(json.dumps(4 * records, ensure_ascii=False).encode(page)).mapping["force"].name == name


@pytest.mark.parametrize("heading", ["荷重（ｋＮ）", "荷重【kN】", "荷重kN", "荷载／千牛", "하중[kN]", "Сила в кН"])
def test_other_ways_to_set_a_unit_apart(heading):
    assert np.array_equal(read(text(f"{HEADINGS[0]},{HEADINGS[1]},{heading}", *body())).channels["force"], FORCE)


NOTES = {
    "cp1252": [
        "Prüfung à 23 °C", "Größe", "Vasconcelos and Lourenço", "DEFORMAÇÃO", "µm/m", "°C", "N/mm²", "Ø 500", "È già",
        "Società", "Élément d’appui", "Año", "Forskydning på ø", "± 5 %", "ÄÖÜ Prüfer", "Maß", "nº 3", "m/s² – ok",
    ],
    "cp1250": ["Łożysko nr 7", "Siła", "Zatížení ložiska", "Čas zkoušky", "Erő, hőmérséklet", "Forţă", "Próbka ż"],
    "cp1254": ["Sıcaklık °C", "İzolatör deneyi", "Kurşun çekirdekli", "Ağırlık"],
    "cp1251": ["Опора резинометаллическая", "Образец № 3", "ИСПЫТАНИЕ", "Иванов"],
    "koi8-r": ["Опора резинометаллическая", "Образец 3", "Иванов"],
    "cp932": ["積層ゴム支承", "試験体", "免震装置", "山田"],
    "gbk": ["橡胶支座", "试件编号", "隔震支座压剪试验"],
    "big5": ["鉛心橡膠支承墊", "試體編號", "隔震器"],
    "cp949": ["납고무받침", "시험체 번호", "면진장치"],
}  # fmt: skip


@pytest.mark.parametrize(("page", "note"), [(page, note) for page, notes in NOTES.items() for note in notes])
def test_a_few_words_tell_the_code_page(page, note):
    assert decode(note.encode(page)) == note
    assert read(text(f"Specimen;{note}", ";".join(HEADINGS), *body(";")[:20]).encode(page)).metadata["Specimen"] == note


@pytest.mark.parametrize(
    "name",
    ["せん断応力", "剪应力", "전단응력", "変位指令", "最大荷重", "Скорость перемещения", "Yükseklik", "入力電圧"],
)
def test_what_is_no_measured_force_or_displacement(name):
    named = meaning(name)
    assert not (named.measured and named.dimension)


@pytest.mark.parametrize("ton", ["ton", "TON", "tons", "ｔｏｎ", "トン", "吨", "톤"])
@pytest.mark.parametrize("name", ["Yatay Yük", "Shear", "Ch 3"])
def test_a_ton_must_be_named(name, ton):
    content = text(f"Zaman (s),Deplasman (mm),{name} ({ton}),Düşey Yük (kN)", *body(after=",1000"))
    with pytest.raises(UnitError, match=r"which ton.*tonf.*ustonf.*:UNIT\.$"):
        read(content)
    assert read(content, map={"force": "3:tonf"}).channels["force"] == pytest.approx(9.80665 * FORCE)
    assert read(content, map={"force": "3:ustonf"}).channels["force"] == pytest.approx(8.896443 * FORCE)


@pytest.mark.parametrize("heading", ["Temperatur (˚C)", "温度(℃)", "Температура, °С", "SICAKLIK (ºC)", "온도 [° C]"])
def test_degrees_in_any_type(heading):
    log = read(text(";".join([*HEADINGS, heading]), *body(";", after=";23.5")))
    assert (codes(log), log.channels["temperature"][0]) == ([], 23.5)
