"""`labkit certify`, `report`, `letterhead` and `certificate`: the documents that leave the lab."""

import contextlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from labkit.cli import exits
from labkit.cli.options import DEFAULT_LAB, Json, LabFolder, Manufacturer, User
from labkit.cli.output import print_json, print_table, print_warnings, say, tell
from labkit.errors import LabkitError, Notice

if TYPE_CHECKING:
    from labkit.lab.access import Lab
    from labkit.lab.papers.certificates import CertificateView
    from labkit.lab.papers.certifying import Certified

app = typer.Typer(help="List, fetch and withdraw the certificates that have been issued.", no_args_is_help=True)

BatchId = Annotated[str, typer.Argument(metavar="BATCH_ID", help="The id in the batch file.")]
Number = Annotated[str, typer.Argument(metavar="NUMBER", help="The certificate's number.")]
Pdf = Annotated[Path, typer.Option("--out", metavar="FILE.pdf", help="Where to write the PDF.")]
LanguageOption = Annotated[Literal["en", "it"], typer.Option("--language", help="English or Italian.")]
Revision = Annotated[str, typer.Option(metavar="TEXT", help="Why the batch's document is being revised.")]
Signatory = Annotated[str, typer.Option(metavar="TEXT", help="Your full name and function, to be printed.")]
Key = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.p12",
        envvar="LABKIT_SIGNING_KEY",
        help="Sign with this key. Its password is read from LABKIT_SIGNING_PASSWORD.",
    ),
]


def certify(
    batch: BatchId,
    out: Pdf,
    language: LanguageOption = "en",
    reason: Revision = "",
    key: Key = None,
    signatory: Signatory = "",
    json: Json = False,
    manufacturer: Manufacturer = None,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Approve a stored batch and write its certificate. Exits with 1 if it fails, and 3 if evidence is lacking."""
    from labkit.lab.access import open_lab
    from labkit.lab.papers import certifying
    from labkit.lab.supplies.batches import batch_id_of
    from labkit.reports.verdicts import reasons

    require_place(out, ".pdf")
    with open_lab(folder, user) as lab:
        try:
            done = certifying.certify(
                lab, batch_id_of(lab, batch, manufacturer), reason=reason, key_file=key, signatory=signatory
            )
        except certifying.NotCertifiableError as refusal:
            tell("\n".join([*reasons(refusal.verdict.checks), str(refusal)]))
            if json:
                print_json({"verdict": refusal.verdict.verdict, "certificate": None})
            raise typer.Exit(exits.OF_VERDICT[refusal.verdict.verdict]) from None
        hand_over(lab, done, out, language, json=json)


def hand_over(lab: "Lab", done: "Certified", out: Path, language: Literal["en", "it"], *, json: bool) -> None:
    """Write what was issued, and say what it lacks."""
    from labkit.lab.papers.certificates import get_certificate_pdf

    name = f"{_kind(done.certificate)} {done.certificate.number}"
    print_warnings((*done.warnings, *(Notice(each.code, each.message) for each in (*done.cautions, *done.lacks))))
    pdf = get_certificate_pdf(lab, done.certificate.id, language)
    write(out, pdf.data, f"{name} is issued and kept in the lab: `labkit certificate get` fetches it.")
    if json:
        print_json({"verdict": done.certificate.finding, **done.model_dump(mode="json"), "file": str(out)})
    else:
        say(f"{name} {'is issued' if done.new else 'was issued earlier'}: {out}")


def report(
    batch: BatchId,
    out: Annotated[Path, typer.Option(metavar="FILE", help="FILE.pdf for the test report, FILE.xlsx for a workbook.")],
    language: LanguageOption = "en",
    manufacturer: Manufacturer = None,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Write a stored batch's test report or workbook, whatever its verdict."""
    from labkit.lab.access import open_lab
    from labkit.lab.papers.reporting import get_report, get_workbook
    from labkit.lab.supplies.batches import batch_id_of

    require_place(out, ".pdf", ".xlsx")
    name, make = ("Test report", get_report) if out.suffix.lower() == ".pdf" else ("Workbook", get_workbook)
    with open_lab(folder, user) as lab:
        write(out, make(lab, batch_id_of(lab, batch, manufacturer), language).data)
    say(f'{name} of batch "{batch}": {out}')


def letterhead(
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The laboratory's name.")] = None,
    address: Annotated[str | None, typer.Option(metavar="TEXT", help="Its address.")] = None,
    contact: Annotated[str | None, typer.Option(metavar="TEXT", help="Telephone, mail and web site.")] = None,
    accreditation: Annotated[str | None, typer.Option(metavar="TEXT", help="Any authorisation to state.")] = None,
    prefix: Annotated[str | None, typer.Option(metavar="TEXT", help="Begins each new certificate number.")] = None,
    logo: Annotated[Path | None, typer.Option(metavar="FILE", help="A PNG or JPEG image.")] = None,
    remove_logo: Annotated[bool, typer.Option("--remove-logo", help="Print no logo.")] = False,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Show or change the letterhead of certificates and reports. What is not given stays as it is."""
    from labkit.lab.access import open_lab
    from labkit.lab.setup.letterheads import LetterheadForm, get_letterhead, get_logo, set_letterhead
    from labkit.readers.source import fetch
    from labkit.sheets import validate_sheet

    given = {"name": name, "address": address, "contact": contact, "accreditation": accreditation, "prefix": prefix}
    changes = {key: value for key, value in given.items() if value is not None}
    with open_lab(folder, user, create=name is not None) as lab:
        form = get_letterhead(lab)
        if form is None and name is None:
            raise LabkitError("The lab has no letterhead yet. Begin one with --name.")
        form = validate_sheet(LetterheadForm, dict(form or {}) | changes, "The letterhead")
        if changes or logo or remove_logo:
            set_letterhead(lab, form, fetch(logo) if logo else None, remove_logo=remove_logo)
        for key, value in (*form, ("logo", "yes" if get_logo(lab) else "none")):
            say(f"{key}: {value}")


@app.command("list")
def list_issued(
    batch: Annotated[str | None, typer.Argument(metavar="[BATCH_ID]", help="Only this batch's.")] = None,
    kind: Annotated[
        Literal["certificate", "report", "any"], typer.Option(help="Certificates, numbered test reports, or both.")
    ] = "certificate",
    json: Json = False,
    manufacturer: Manufacturer = None,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """List the certificates, the newest first, with where each stands."""
    from labkit.lab.access import open_lab
    from labkit.lab.papers.certificates import list_certificates
    from labkit.lab.supplies.batches import batch_id_of

    with open_lab(folder, user) as lab:
        batch_id = None if batch is None else batch_id_of(lab, batch, manufacturer)
        pages = [list_certificates(lab, batch_id=batch_id, kind=kind)]
        while pages[-1].next:
            pages.append(list_certificates(lab, batch_id=batch_id, before=pages[-1].next, kind=kind))
    views = [view for page in pages for view in page.items if manufacturer in (None, view.manufacturer)]
    if json:
        print_json([view.model_dump(mode="json") for view in views])
        return
    header = ("number", "status", "batch", "manufacturer", "issued (UTC)", "approver", "finding", "note")
    rows = [
        (v.number, v.status, v.batch, v.manufacturer, v.created_at[:10], v.created_by, v.finding, _fate(v))
        for v in views
    ]
    print_table(header, rows, left=range(len(header)))


@app.command("get")
def get_issued(
    number: Number,
    out: Pdf,
    language: LanguageOption = "en",
    notice: Annotated[bool, typer.Option("--notice", help="Write the notice of its withdrawal instead.")] = False,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Write a certificate's PDF, byte for byte as it was issued."""
    from labkit.lab.access import open_lab
    from labkit.lab.papers import certificates

    require_place(out, ".pdf")
    fetch = certificates.get_withdrawal_notice if notice else certificates.get_certificate_pdf
    with open_lab(folder, user) as lab:
        view = certificates.get_certificate(lab, certificates.certificate_id_of(lab, number))
        write(out, fetch(lab, view.id, language).data)
    if view.status != "valid" and not notice:
        tell(f"warning [{view.status}] {_kind(view)} {view.number} is {view.status}: {_fate(view)}")
    say(f"{f'Withdrawal of {_kind(view).lower()}' if notice else _kind(view)} {view.number}: {out}")


@app.command("withdraw")
def withdraw(
    number: Number,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it no longer holds.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.pdf", help="Also write the notice of withdrawal.")] = None,
    language: LanguageOption = "en",
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Withdraw a certificate or a test report. It stays on the record."""
    from labkit.lab.access import open_lab
    from labkit.lab.papers.certificates import certificate_id_of, get_withdrawal_notice
    from labkit.lab.papers.certifying import withdraw_certificate

    if out:
        require_place(out, ".pdf")
    with open_lab(folder, user) as lab:
        view = withdraw_certificate(lab, certificate_id_of(lab, number), reason)
        say(f"{_kind(view)} {view.number} is withdrawn.")
        if out:
            notice = get_withdrawal_notice(lab, view.id, language)
            write(out, notice.data, "`labkit certificate get --notice` fetches the notice.")


def _kind(view: "CertificateView") -> str:
    return "Certificate" if view.finding == "pass" else "Test report"


def _fate(view: "CertificateView") -> str:
    if view.withdrawal:
        return view.withdrawal.reason
    if view.replaced_by:
        return f"replaced by {view.replaced_by}"
    return "the batch or its qualification has been judged again" if view.status == "outdated" else view.reason


def require_place(out: Path, *suffixes: str) -> None:
    """Catch a slip in `out` before anything goes on the record."""
    if out.suffix.lower() not in suffixes:
        raise LabkitError(f"{out}: this cannot be written in that format. End the name in {' or '.join(suffixes)}.")
    if not os.path.isdir(out.parent):  # noqa: PTH112  Path.is_dir raises on a name that is too long.
        raise LabkitError(f"{out}: there is no folder {out.parent}. Make it, or choose another place.")


def write(out: Path, data: bytes, remedy: str = "Choose another place.") -> None:
    """Write the whole file or, leaving any earlier one as it was, none."""
    draft = out.with_name(f".labkit-{os.getpid()}.part")
    try:
        draft.write_bytes(data)
        draft.replace(out)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise LabkitError(f"{out}: cannot be written ({error.strerror}). {remedy}") from None
