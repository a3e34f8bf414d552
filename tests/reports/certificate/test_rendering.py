import hashlib
import re

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from labkit.conformity.recorded.supply import Reference
from labkit.devices import Design, Geometry
from labkit.reports.certificate import blocks
from labkit.reports.certificate.content import Content, Withdrawal
from labkit.reports.certificate.loops import loops_section
from labkit.reports.certificate.rendering import render, render_withdrawal
from labkit.reports.language import is_translated, translate
from labkit.reports.sheet_words import KINDS, sheet_value
from labkit.reports.workbook import batch_workbook
from tests.reports.certificate.papers import MADE, SAMPLE, TRICKY, judged, pages, poppler, write_supply

RIG = """name = "Press 2"
friction = 0.8
calibration_expires = 2026-09-30
uncertainty = { force = 0.03, displacement = 0.04, axial_load = 0.01, vertical_displacement = 0.01 }
"""


@pytest.fixture(scope="module")
def content():
    return judged(SAMPLE / "batch.toml")[0]


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "rig.toml").write_text(RIG, encoding="utf-8")
    return write_supply(folder, ["1", "2"], decision_rule="guard-band", run={"rig": "rig.toml"})


def test_the_face_says_who_what_when_and_under_which_rule(content):
    first = pages(render(content))[0]
    for text in (
        "Example Laboratory", "Test certificate No. 2026-0042", "CONFORMING", "Customer Example Construction",
        "Site Example building 14", "Manufacturer Example Bearings", "Batch B-014", "12 in the batch, 4 tested",
        "Dates of testing 9 March 2026", "EN 15129:2009", "Decision rule Simple acceptance", "31 March 2026",
        "Niccolò Šťastný", "is not a CE marking", "rest on simulated data", "not been checked against a copy",
    ):  # fmt: skip
        assert text in first


@pytest.mark.parametrize(
    ("language", "footer"),
    [
        ("en", "SIMULATED DATA · UNCONFIRMED LIMITS Page {} of {}"),
        ("it", "DATI SIMULATI · LIMITI NON CONFERMATI Pagina {} di {}"),
    ],
)
def test_every_page_is_numbered_and_marked(content, language, footer):
    printed = pages(render(content, language))
    assert len(printed) > 2
    for number, page in enumerate(printed, 1):
        assert "2026-0042" in page
        assert page.endswith(footer.format(number, len(printed)))


def test_real_data_and_confirmed_limits_bear_no_mark(content):
    verdict = content.verdict.model_copy(update={"simulated": False, "limits_unconfirmed": False})
    text = " ".join(pages(render(content.model_copy(update={"verdict": verdict})))).lower()
    assert "unconfirmed" not in text
    assert "simulated data" not in text
    assert "confirmed by the laboratory" in text


def test_limits_and_margins_follow_from_the_design_values(content):
    """Ke is 1.05 kN/mm ± 20%."""
    english, italian = (" ".join(pages(render(content, language))) for language in ("en", "it"))
    rows = re.findall(r"(14\d\d) cycle 3 kN/mm (\S+) – 1\.050 0\.840 to 1\.260 \+(\S+) pass", english)
    assert [serial for serial, _, _ in rows] == ["1401", "1404", "1408", "1412"]
    for serial, value, margin in rows:
        assert float(margin) == pytest.approx(0.21 - abs(float(value) - 1.05), abs=0.0011)
        assert (
            f"{serial} ciclo 3 kN/mm {value} – 1,050 da 0,840 a 1,260 +{margin} conforme".replace(".", ",") in italian
        )
    assert "ξe: Against design §8.2.1.2.2 · unconfirmed" in english


def test_every_raw_file_and_the_retest_are_on_the_record(content):
    text = " ".join(pages(render(content)))
    logs = list((SAMPLE / "logs").iterdir())
    assert len(logs) == 9
    for log in logs:
        assert hashlib.sha256(log.read_bytes()).hexdigest() in text
    assert re.search(r"logs/1408-shear\.csv logs/1408-shear-retest\.csv The hydraulic pump", text)
    assert "ab" * 32 in text


def test_corrections_guard_bands_and_the_machine_are_stated(guarded):
    text = " ".join(pages(render(judged(guarded)[0])))
    assert "Guarded acceptance" in text
    assert "rig friction of 0.8 kN taken from the force all of: Shear" in text
    assert "calibration valid until 2026-09-30" in text
    value, guard = re.search(r"cycle 3 kN/mm (\S+) .*? guard band (\S+)", text).groups()
    assert float(guard) == pytest.approx(0.05 * float(value), abs=1e-4)


def test_a_plot_shows_the_logs_own_peaks_on_its_axes(content):
    plots = loops_section(content, blocks.Words("en")).blocks[-1].plots
    assert [plot.title for plot in plots] == ["1401", "1404", "1408", "1412"]
    log = np.loadtxt(SAMPLE / "logs" / "1401-shear.csv", delimiter=",", skiprows=2)
    points = np.concatenate([line.points for line in plots[0].lines])
    for ticks, drawn, logged in zip((plots[0].x_ticks, plots[0].y_ticks), points.T, log.T[1:3], strict=True):
        scale = np.polyfit(*zip(*[(t.at, float(t.label.replace("−", "-"))) for t in ticks if t.label], strict=True), 1)
        assert np.polyval(scale, [drawn.min(), drawn.max()]) == pytest.approx([logged.min(), logged.max()], abs=0.1)
    assert sum(line.strong for line in plots[0].lines) == 1


def test_the_stored_content_gives_the_same_bytes(content):
    assert render(Content.model_validate_json(content.model_dump_json()), "it") == render(content, "it")


def test_only_a_pass_can_be_a_certificate(tmp_path):
    batch = write_supply(tmp_path, stiffness=0.7)
    issued, _ = judged(batch)
    printed = pages(render(issued))
    assert (issued.certifies, "Test report No. 2026-0042" in printed[0]) == (False, True)
    assert "NOT CONFORMING" in printed[0]
    assert "below the lower limit" in " ".join(printed[1:])
    assert all("NOT A CERTIFICATE" in page for page in printed)


def test_users_text_stays_text(tmp_path):
    batch = write_supply(tmp_path, TRICKY, code="#[../=B]", customer=" ".join(TRICKY[:3]), site="pass", note="1.5 *no*")
    printed = pages(render(judged(batch)[0], "it"))
    assert f"Committente {' '.join(TRICKY[:3])} Cantiere pass" in printed[0]
    assert "Lotto #[../=B]" in printed[0]
    for serial in TRICKY:
        assert f"● {serial}" in printed[1]
    assert "registrato come superato: 1.5 *no*" in " ".join(printed)


def with_customer(content, customer):
    subject = content.subject.model_copy(update={"customer": customer})
    notice = Withdrawal(at=MADE, by="Ada", reason="A mistake")
    return render_withdrawal(content.model_copy(update={"subject": subject}), notice)


def test_fonts_are_the_packages_own_and_what_they_lack_is_spelt_out(content):
    pdf = with_customer(content, "ξ μ γ Łódź Строй e\u0300 桥 a\u202eb")
    assert "Customer ξ μ γ Łódź Строй è [U+6865] a[U+202E]b" in pages(pdf)[0]
    fonts = poppler("pdffonts", "-", pdf=pdf).splitlines()[2:]
    assert fonts
    assert all(re.match(r"\w+\+(LibertinusSerif|DejaVu).* yes +yes +yes", font) for font in fonts)


@settings(max_examples=15)
@given(st.text(max_size=300))
@example("".join(map(chr, range(0x3000))))
def test_any_text_can_be_printed(content, text):
    assert with_customer(content, text).startswith(b"%PDF")


@pytest.mark.parametrize("sample", ["rubber-supply-soft", "slider-qualification", "damper-qualification", None])
def test_an_italian_document_is_wholly_italian(sample, guarded, monkeypatch):
    asked = set()
    monkeypatch.setattr(blocks, "translate", lambda text, language: asked.add(text) or translate(text, language))
    content, supply = judged(SAMPLE.with_name(sample) / "batch.toml" if sample else guarded, certified=not sample)
    render(content, "it")
    batch_workbook(content, supply, "it")
    assert len(asked) > 100
    assert [text for text in asked if not is_translated(text)] == []


def test_every_key_and_kind_of_device_has_its_words():
    labels = [sheet_value(key, 1.0)[0] for table in (Geometry, Design, Reference) for key in table.model_fields]
    assert [text for text in (*labels, *KINDS.values()) if not is_translated(text) or text.islower()] == []


def test_a_large_supply_shows_its_least_favourable_results_first(tmp_path):
    content = judged(write_supply(tmp_path, [f"S{n:02}" for n in range(14)]))[0]
    summary, everything = " ".join(pages(render(content))).split("All results")
    stiffness = {check.serial: check.value for check in content.verdict.checks if check.criterion == "design-ke"}
    farthest = max(stiffness, key=lambda serial: abs(stiffness[serial] - 1.05))
    assert re.findall(r"(S\d\d) cycle 3 kN/mm", summary) == [farthest]
    assert re.findall(r"(S\d\d) cycle 3 kN/mm", everything) == sorted(stiffness)
    assert "all 14 devices" in summary
