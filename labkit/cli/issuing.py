"""`labkit particulars`, `draft` and `issue`: from a judged batch to a numbered document of any finding."""

from pathlib import Path
from typing import Annotated

import typer

from labkit.cli.certify import BatchId, Key, LanguageOption, Pdf, Revision, Signatory, hand_over, require_place, write
from labkit.cli.options import DEFAULT_LAB, Json, LabFolder, Manufacturer, User
from labkit.cli.output import print_json, print_warnings, say
from labkit.errors import Notice


def particulars(
    batch: BatchId,
    customer_contact: Annotated[str | None, typer.Option(metavar="TEXT", help="The customer's address.")] = None,
    place: Annotated[str | None, typer.Option(metavar="TEXT", help="Where the tests were made.")] = None,
    received: Annotated[str | None, typer.Option(metavar="DATE", help="When the devices arrived.")] = None,
    condition: Annotated[str | None, typer.Option(metavar="TEXT", help="The state that they arrived in.")] = None,
    sampled_by: Annotated[str | None, typer.Option(metavar="TEXT", help="Who chose the sample.")] = None,
    sampled_on: Annotated[str | None, typer.Option(metavar="DATE", help="When.")] = None,
    sampling: Annotated[str | None, typer.Option(metavar="TEXT", help="By which plan and method.")] = None,
    lab_sampled: Annotated[
        bool | None, typer.Option("--lab-sampled/--as-received", help="Whether the lab did.")
    ] = None,
    deviations: Annotated[str | None, typer.Option(metavar="TEXT", help="Deviations from the method.")] = None,
    external: Annotated[str | None, typer.Option(metavar="TEXT", help="Results from other laboratories.")] = None,
    rule_agreed: Annotated[str | None, typer.Option(metavar="TEXT", help="Where the decision rule was agreed.")] = None,
    json: Json = False,
    manufacturer: Manufacturer = None,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Show or change what a batch's documents say of its receipt and sampling. What is not given stays as it is."""
    from labkit.lab.access import open_lab
    from labkit.lab.papers.particulars import get_particulars, set_particulars
    from labkit.lab.supplies.batches import batch_id_of
    from labkit.reports.certificate.content import Particulars
    from labkit.reports.certificate.particulars import PARTICULARS
    from labkit.sheets import validate_sheet

    given = {
        "customer_contact": customer_contact,
        "place": place,
        "received": received,
        "condition": condition,
        "sampled_by": sampled_by,
        "sampled_on": sampled_on,
        "sampling": sampling,
        "lab_sampled": lab_sampled,
        "deviations": deviations,
        "external": external,
        "rule_agreed": rule_agreed,
    }
    with open_lab(folder, user) as lab:
        form = get_particulars(lab, batch_id := batch_id_of(lab, batch, manufacturer))
        if changes := {key: value for key, value in given.items() if value is not None}:
            kept = {key: value for key, value in (dict(form) | changes).items() if value != ""}
            set_particulars(lab, batch_id, form := validate_sheet(Particulars, kept, f'Batch "{batch}"'))
    if json:
        print_json(form.model_dump(mode="json"))
        return
    for key, value in form:
        say(f"{PARTICULARS[key]}: {('no', 'yes')[value] if isinstance(value, bool) else value or '-'}")


def draft(
    batch: BatchId,
    out: Annotated[Path | None, typer.Option(metavar="FILE.pdf", help="Where to write the draft.")] = None,
    language: LanguageOption = "en",
    json: Json = False,
    manufacturer: Manufacturer = None,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Say what a batch's certificate or test report would lack, and write its draft. Nothing is issued."""
    from labkit.lab.access import open_lab
    from labkit.lab.papers.reviewing import get_draft, review
    from labkit.lab.supplies.batches import batch_id_of
    from labkit.reports.verdicts import OUTCOMES

    if out:
        require_place(out, ".pdf")
    with open_lab(folder, user) as lab:
        found = review(lab, batch_id := batch_id_of(lab, batch, manufacturer))
        if out:
            write(out, get_draft(lab, batch_id, language).data)
    if json:
        print_json(found.model_dump(mode="json"))
        return
    print_warnings(Notice(each.code, each.message) for each in found.cautions)
    say(OUTCOMES[found.verdict])
    say("\n".join(notice.message for notice in found.lacks) or "The document lacks nothing that labkit can check.")
    if out:
        say(f'Draft of batch "{batch}": {out}')


def issue(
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
    """Approve a stored batch's finding, whatever it is: a certificate for a pass, or else a numbered test report."""
    from labkit.lab.access import open_lab
    from labkit.lab.papers import certifying
    from labkit.lab.supplies.batches import batch_id_of

    require_place(out, ".pdf")
    with open_lab(folder, user) as lab:
        batch_id = batch_id_of(lab, batch, manufacturer)
        done = certifying.certify(lab, batch_id, reason=reason, key_file=key, signatory=signatory, any_finding=True)
        hand_over(lab, done, out, language, json=json)
