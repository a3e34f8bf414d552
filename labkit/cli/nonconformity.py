"""`labkit nonconformity`: decisions on a stored batch's failures."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from labkit.cli.certify import BatchId
from labkit.cli.options import DEFAULT_LAB, Json, LabFolder, Manufacturer, User
from labkit.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from labkit.lab.access import Lab

app = typer.Typer(help="Decide on devices that failed, and see what is then owed.", no_args_is_help=True)

Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It stays on the record.")]


@app.command("show")
def show(
    batch: BatchId,
    json: Json = False,
    manufacturer: Manufacturer = None,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """List a batch's decisions, and what is still owed."""
    from labkit.lab.access import open_lab
    from labkit.lab.supplies.batches import batch_id_of

    with open_lab(folder, user) as lab:
        _print_state(lab, batch_id_of(lab, batch, manufacturer), json=json)


@app.command("decide")
def decide(
    batch: BatchId,
    action: Annotated[Literal["reject", "replace", "extend", "concession"], typer.Argument(help="What is decided.")],
    reason: Reason,
    serial: Annotated[str | None, typer.Option(metavar="TEXT", help="The device that failed.")] = None,
    other: Annotated[
        list[str] | None,
        typer.Option("--with", metavar="SERIAL", help="The replacement, or a further device to test. Repeat for more."),
    ] = None,
    designer: Annotated[str, typer.Option(metavar="NAME", help="Who grants a concession.")] = "",
    document: Annotated[str, typer.Option(metavar="TEXT", help="The letter that grants it.")] = "",
    json: Json = False,
    manufacturer: Manufacturer = None,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Reject or replace a failed device, extend the sample, or record the designer's concession."""
    from labkit.lab.access import open_lab
    from labkit.lab.supplies.batches import batch_id_of
    from labkit.lab.supplies.dispositions import DispositionForm, record_disposition
    from labkit.sheets import validate_sheet

    given = {"action": action, "serial": serial, "reason": reason, "designer": designer, "document": document}
    form = validate_sheet(DispositionForm, given | {"serials": other or ()}, f'Batch "{batch}"')
    with open_lab(folder, user) as lab:
        record_disposition(lab, batch_id := batch_id_of(lab, batch, manufacturer), form)
        _print_state(lab, batch_id, json=json)


@app.command("withdraw")
def withdraw(
    decision: Annotated[int, typer.Argument(metavar="NUMBER", help="As `nonconformity show` lists it.")],
    reason: Reason,
    json: Json = False,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Take back a decision."""
    from labkit.lab.access import open_lab
    from labkit.lab.supplies.dispositions import withdraw_disposition

    with open_lab(folder, user) as lab:
        _print_state(lab, withdraw_disposition(lab, decision, reason), json=json)


def _print_state(lab: "Lab", batch_id: int, *, json: bool) -> None:
    from labkit.lab.supplies.batches import get_batch, get_plan
    from labkit.reports.certificate.blocks import Words
    from labkit.reports.changes import ACTIONS, disposition_detail
    from labkit.reports.verdicts import OUTCOMES

    verdict, owed = get_batch(lab, batch_id).verdict, get_plan(lab, batch_id).owed
    if json:
        print_json(verdict.model_dump(mode="json", include={"verdict", "dispositions"}) | {"owed": owed})
        return
    rows = [
        (
            str(each.id),
            each.serial or "supply",
            ACTIONS[each.action],
            disposition_detail(each, Words("en")),
            each.reason,
        )
        for each in verdict.dispositions
    ]
    if rows:
        print_table(("number", "device", "decision", "detail", "reason"), rows, left=range(5))
    say("\n".join([OUTCOMES[verdict.verdict], *(f"Owed: {each}." for each in owed)]))
