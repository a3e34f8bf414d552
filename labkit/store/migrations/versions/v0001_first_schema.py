"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    """Create every table."""
    op.create_table(
        "audit_entry",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("at", sa.String(), nullable=False),
        sa.Column("actor", sa.String(), nullable=False),
        sa.Column("action", sa.String(), nullable=False),
        sa.Column("summary", sa.String(), nullable=False),
        sa.Column("record_table", sa.String(), nullable=True),
        sa.Column("record_id", sa.Integer(), nullable=True),
        sa.Column("record_digest", sa.String(), nullable=True),
        sa.Column("previous_hash", sa.String(), nullable=False),
        sa.Column("hash", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_audit_entry"),
    )
    op.create_index("ix_audit_entry_record_table_record_id", "audit_entry", ["record_table", "record_id"])
    op.create_table(
        "credential",
        sa.Column("account_name", sa.String(), nullable=False),
        sa.Column("password_hash", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("account_name", name="pk_credential"),
    )
    op.create_table(
        "manufacturer",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_manufacturer"),
        sa.UniqueConstraint("name", name="uq_manufacturer_name"),
    )
    op.create_table(
        "protocol_copy",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("version", sa.String(), nullable=False),
        sa.Column("stage", sa.String(), nullable=False),
        sa.Column("sha256", sa.String(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_protocol_copy"),
        sa.UniqueConstraint("sha256", name="uq_protocol_copy_sha256"),
    )
    op.create_index("ix_protocol_copy_name", "protocol_copy", ["name"])
    op.create_table(
        "raw_file",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("sha256", sa.String(), nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_raw_file"),
        sa.UniqueConstraint("sha256", name="uq_raw_file_sha256"),
    )
    op.create_table(
        "rig_sheet",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.Column("reason", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["supersedes_id"], ["rig_sheet.id"], name="fk_rig_sheet_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name="pk_rig_sheet"),
        sa.UniqueConstraint("supersedes_id", name="uq_rig_sheet_supersedes_id"),
    )
    op.create_index("ix_rig_sheet_name", "rig_sheet", ["name"])
    op.create_table(
        "sign_in_failure",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("account_name", sa.String(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("at", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_sign_in_failure"),
    )
    op.create_index("ix_sign_in_failure_account_name", "sign_in_failure", ["account_name"])
    op.create_index("ix_sign_in_failure_source", "sign_in_failure", ["source"])
    op.create_table(
        "token",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("account_name", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("label", sa.String(), nullable=False),
        sa.Column("secret_sha256", sa.String(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("expires_at", sa.String(), nullable=True),
        sa.Column("revoked_at", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="pk_token"),
        sa.UniqueConstraint("secret_sha256", name="uq_token_secret_sha256"),
    )
    op.create_index("ix_token_account_name", "token", ["account_name"])
    op.create_table(
        "account",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("full_name", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("manufacturer_id", sa.Integer(), nullable=True),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.Column("reason", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["manufacturer_id"], ["manufacturer.id"], name="fk_account_manufacturer_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["account.id"], name="fk_account_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name="pk_account"),
        sa.UniqueConstraint("supersedes_id", name="uq_account_supersedes_id"),
    )
    op.create_index("ix_account_name", "account", ["name"])
    op.create_table(
        "batch",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("manufacturer_id", sa.Integer(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("search_key", sa.Text().with_variant(sa.Text(collation="C"), "postgresql"), nullable=False),
        sa.ForeignKeyConstraint(["manufacturer_id"], ["manufacturer.id"], name="fk_batch_manufacturer_id"),
        sa.PrimaryKeyConstraint("id", name="pk_batch"),
        sa.UniqueConstraint("code", "manufacturer_id", name="uq_batch_code_manufacturer_id"),
    )
    op.create_index("ix_batch_manufacturer_id", "batch", ["manufacturer_id"])
    op.create_index("ix_batch_search_key", "batch", ["search_key"])
    op.create_table(
        "confirmation",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("protocol_id", sa.Integer(), nullable=False),
        sa.Column("edition", sa.String(), nullable=False),
        sa.Column("note", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["protocol_id"], ["protocol_copy.id"], name="fk_confirmation_protocol_id"),
        sa.PrimaryKeyConstraint("id", name="pk_confirmation"),
    )
    op.create_index("ix_confirmation_protocol_id", "confirmation", ["protocol_id"])
    op.create_table(
        "device_type",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("manufacturer_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("search_key", sa.Text().with_variant(sa.Text(collation="C"), "postgresql"), nullable=False),
        sa.ForeignKeyConstraint(["manufacturer_id"], ["manufacturer.id"], name="fk_device_type_manufacturer_id"),
        sa.PrimaryKeyConstraint("id", name="pk_device_type"),
        sa.UniqueConstraint("manufacturer_id", "name", name="uq_device_type_manufacturer_id_name"),
    )
    op.create_index("ix_device_type_search_key", "device_type", ["search_key"])
    op.create_table(
        "letterhead",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.Column("logo_id", sa.Integer(), nullable=True),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["logo_id"], ["raw_file.id"], name="fk_letterhead_logo_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["letterhead.id"], name="fk_letterhead_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name="pk_letterhead"),
        sa.UniqueConstraint("supersedes_id", name="uq_letterhead_supersedes_id"),
    )
    op.create_table(
        "device_sheet",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("device_type_id", sa.Integer(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("axial_load", sa.Double(), nullable=True),
        sa.Column("displacement", sa.Double(), nullable=True),
        sa.Column("ke", sa.Double(), nullable=True),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.Column("reason", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["device_type_id"], ["device_type.id"], name="fk_device_sheet_device_type_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["device_sheet.id"], name="fk_device_sheet_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name="pk_device_sheet"),
        sa.UniqueConstraint("supersedes_id", name="uq_device_sheet_supersedes_id"),
    )
    op.create_index("ix_device_sheet_axial_load", "device_sheet", ["axial_load"])
    op.create_index("ix_device_sheet_device_type_id", "device_sheet", ["device_type_id"])
    op.create_index("ix_device_sheet_kind", "device_sheet", ["kind"])
    op.create_table(
        "serial",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("search_key", sa.Text().with_variant(sa.Text(collation="C"), "postgresql"), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name="fk_serial_batch_id"),
        sa.PrimaryKeyConstraint("id", name="pk_serial"),
        sa.UniqueConstraint("batch_id", "number", name="uq_serial_batch_id_number"),
    )
    op.create_index("ix_serial_search_key", "serial", ["search_key"])
    op.create_table(
        "batch_revision",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("device_sheet_id", sa.Integer(), nullable=False),
        sa.Column("protocol_id", sa.Integer(), nullable=False),
        sa.Column("serials", sa.String(), nullable=False),
        sa.Column("reference", sa.String(), nullable=False),
        sa.Column("qualification_id", sa.Integer(), nullable=True),
        sa.Column("decision_rule", sa.String(), nullable=True),
        sa.Column("customer", sa.String(), nullable=False),
        sa.Column("site", sa.String(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.Column("reason", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name="fk_batch_revision_batch_id"),
        sa.ForeignKeyConstraint(["device_sheet_id"], ["device_sheet.id"], name="fk_batch_revision_device_sheet_id"),
        sa.ForeignKeyConstraint(["protocol_id"], ["protocol_copy.id"], name="fk_batch_revision_protocol_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["batch_revision.id"], name="fk_batch_revision_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name="pk_batch_revision"),
        sa.UniqueConstraint("supersedes_id", name="uq_batch_revision_supersedes_id"),
    )
    op.create_index("ix_batch_revision_batch_id", "batch_revision", ["batch_id"])
    op.create_index("ix_batch_revision_qualification_id", "batch_revision", ["qualification_id"])
    op.create_table(
        "calibration",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("device_type_id", sa.Integer(), nullable=False),
        sa.Column("device_sheet_id", sa.Integer(), nullable=False),
        sa.Column("model", sa.String(), nullable=False),
        sa.Column("rms_over_peak", sa.Double(), nullable=True),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.Column("inputs", sa.String(), nullable=False),
        sa.Column("program_version", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["device_sheet_id"], ["device_sheet.id"], name="fk_calibration_device_sheet_id"),
        sa.ForeignKeyConstraint(["device_type_id"], ["device_type.id"], name="fk_calibration_device_type_id"),
        sa.PrimaryKeyConstraint("id", name="pk_calibration"),
    )
    op.create_index("ix_calibration_device_sheet_id", "calibration", ["device_sheet_id"])
    op.create_index("ix_calibration_device_type_id", "calibration", ["device_type_id"])
    op.create_table(
        "observation",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("serial_id", sa.Integer(), nullable=False),
        sa.Column("test", sa.String(), nullable=False),
        sa.Column("date", sa.String(), nullable=True),
        sa.Column("operator", sa.String(), nullable=False),
        sa.Column("retest", sa.String(), nullable=False),
        sa.Column("void", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("passed", sa.Boolean(), nullable=False),
        sa.Column("note", sa.String(), nullable=False),
        sa.Column("replaces_id", sa.Integer(), nullable=True),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name="fk_observation_batch_id"),
        sa.ForeignKeyConstraint(["replaces_id"], ["observation.id"], name="fk_observation_replaces_id"),
        sa.ForeignKeyConstraint(["serial_id"], ["serial.id"], name="fk_observation_serial_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["observation.id"], name="fk_observation_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name="pk_observation"),
        sa.UniqueConstraint("supersedes_id", name="uq_observation_supersedes_id"),
    )
    op.create_index("ix_observation_batch_id", "observation", ["batch_id"])
    op.create_index("ix_observation_serial_id", "observation", ["serial_id"])
    op.create_table(
        "run",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("serial_id", sa.Integer(), nullable=False),
        sa.Column("test", sa.String(), nullable=False),
        sa.Column("date", sa.String(), nullable=True),
        sa.Column("operator", sa.String(), nullable=False),
        sa.Column("retest", sa.String(), nullable=False),
        sa.Column("void", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("raw_file_id", sa.Integer(), nullable=False),
        sa.Column("file_name", sa.String(), nullable=False),
        sa.Column("declared", sa.String(), nullable=False),
        sa.Column("rig_sheet_id", sa.Integer(), nullable=True),
        sa.Column("replaces_id", sa.Integer(), nullable=True),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name="fk_run_batch_id"),
        sa.ForeignKeyConstraint(["raw_file_id"], ["raw_file.id"], name="fk_run_raw_file_id"),
        sa.ForeignKeyConstraint(["replaces_id"], ["run.id"], name="fk_run_replaces_id"),
        sa.ForeignKeyConstraint(["rig_sheet_id"], ["rig_sheet.id"], name="fk_run_rig_sheet_id"),
        sa.ForeignKeyConstraint(["serial_id"], ["serial.id"], name="fk_run_serial_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["run.id"], name="fk_run_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name="pk_run"),
        sa.UniqueConstraint("supersedes_id", name="uq_run_supersedes_id"),
    )
    op.create_index("ix_run_batch_id", "run", ["batch_id"])
    op.create_index("ix_run_raw_file_id", "run", ["raw_file_id"])
    op.create_index("ix_run_serial_id", "run", ["serial_id"])
    op.create_table(
        "release",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("calibration_id", sa.Integer(), nullable=False),
        sa.Column("released", sa.Boolean(), nullable=False),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.Column("reason", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["calibration_id"], ["calibration.id"], name="fk_release_calibration_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["release.id"], name="fk_release_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name="pk_release"),
        sa.UniqueConstraint("supersedes_id", name="uq_release_supersedes_id"),
    )
    op.create_index("ix_release_calibration_id", "release", ["calibration_id"])
    op.create_table(
        "result",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("raw_sha256", sa.String(), nullable=False),
        sa.Column("device_sheet_id", sa.Integer(), nullable=False),
        sa.Column("protocol_id", sa.Integer(), nullable=False),
        sa.Column("program_version", sa.String(), nullable=False),
        sa.Column("evidence", sa.String(), nullable=False),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.Column("reason", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["device_sheet_id"], ["device_sheet.id"], name="fk_result_device_sheet_id"),
        sa.ForeignKeyConstraint(["protocol_id"], ["protocol_copy.id"], name="fk_result_protocol_id"),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name="fk_result_run_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["result.id"], name="fk_result_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name="pk_result"),
        sa.UniqueConstraint("supersedes_id", name="uq_result_supersedes_id"),
    )
    op.create_index("ix_result_run_id", "result", ["run_id"])
    op.create_table(
        "verdict",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("batch_revision_id", sa.Integer(), nullable=False),
        sa.Column("outcome", sa.String(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.Column("inputs", sa.String(), nullable=False),
        sa.Column("program_version", sa.String(), nullable=False),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name="fk_verdict_batch_id"),
        sa.ForeignKeyConstraint(["batch_revision_id"], ["batch_revision.id"], name="fk_verdict_batch_revision_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["verdict.id"], name="fk_verdict_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name="pk_verdict"),
        sa.UniqueConstraint("supersedes_id", name="uq_verdict_supersedes_id"),
    )
    op.create_index("ix_verdict_batch_id", "verdict", ["batch_id"])
    op.create_table(
        "certificate",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("verdict_id", sa.Integer(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.Column("program_version", sa.String(), nullable=False),
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        sa.Column("reason", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name="fk_certificate_batch_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["certificate.id"], name="fk_certificate_supersedes_id"),
        sa.ForeignKeyConstraint(["verdict_id"], ["verdict.id"], name="fk_certificate_verdict_id"),
        sa.PrimaryKeyConstraint("id", name="pk_certificate"),
        sa.UniqueConstraint("number", name="uq_certificate_number"),
        sa.UniqueConstraint("supersedes_id", name="uq_certificate_supersedes_id"),
    )
    op.create_index("ix_certificate_batch_id", "certificate", ["batch_id"])
    op.create_table(
        "cycle_result",
        sa.Column("result_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("level", sa.Integer(), nullable=True),
        sa.Column("number", sa.Integer(), nullable=True),
        sa.Column("amplitude", sa.Double(), nullable=True),
        sa.Column("ke", sa.Double(), nullable=True),
        sa.Column("ed", sa.Double(), nullable=True),
        sa.Column("xi_e", sa.Double(), nullable=True),
        sa.Column("qd", sa.Double(), nullable=True),
        sa.Column("k2", sa.Double(), nullable=True),
        sa.Column("mu", sa.Double(), nullable=True),
        sa.Column("radius", sa.Double(), nullable=True),
        sa.Column("frequency", sa.Double(), nullable=True),
        sa.Column("peak_velocity", sa.Double(), nullable=True),
        sa.Column("axial_load", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["result_id"], ["result.id"], name="fk_cycle_result_result_id"),
        sa.PrimaryKeyConstraint("result_id", "position", name="pk_cycle_result"),
    )
    op.create_table(
        "batch_state",
        sa.Column("batch_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("manufacturer_id", sa.Integer(), nullable=False),
        sa.Column("device_type_id", sa.Integer(), nullable=False),
        sa.Column("batch_revision_id", sa.Integer(), nullable=False),
        sa.Column("verdict_id", sa.Integer(), nullable=False),
        sa.Column("certificate_id", sa.Integer(), nullable=True),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("stage", sa.String(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("last_tested", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name="fk_batch_state_batch_id"),
        sa.ForeignKeyConstraint(["batch_revision_id"], ["batch_revision.id"], name="fk_batch_state_batch_revision_id"),
        sa.ForeignKeyConstraint(["certificate_id"], ["certificate.id"], name="fk_batch_state_certificate_id"),
        sa.ForeignKeyConstraint(["device_type_id"], ["device_type.id"], name="fk_batch_state_device_type_id"),
        sa.ForeignKeyConstraint(["manufacturer_id"], ["manufacturer.id"], name="fk_batch_state_manufacturer_id"),
        sa.ForeignKeyConstraint(["verdict_id"], ["verdict.id"], name="fk_batch_state_verdict_id"),
        sa.PrimaryKeyConstraint("batch_id", name="pk_batch_state"),
    )
    op.create_index("ix_batch_state_device_type_id_verdict_id", "batch_state", ["device_type_id", "verdict_id"])
    op.create_index(
        "ix_batch_state_manufacturer_id_status_verdict_id", "batch_state", ["manufacturer_id", "status", "verdict_id"]
    )
    op.create_index("ix_batch_state_manufacturer_id_verdict_id", "batch_state", ["manufacturer_id", "verdict_id"])
    op.create_index(
        "ix_batch_state_production", "batch_state", ["device_type_id", "stage", "simulated", "last_tested", "batch_id"]
    )
    op.create_index("ix_batch_state_status_verdict_id", "batch_state", ["status", "verdict_id"])
    op.create_index("ix_batch_state_verdict_id", "batch_state", ["verdict_id"])
    op.create_table(
        "certificate_file",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("certificate_id", sa.Integer(), nullable=False),
        sa.Column("language", sa.String(), nullable=False),
        sa.Column("pdf_id", sa.Integer(), nullable=False),
        sa.Column("signed", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["certificate_id"], ["certificate.id"], name="fk_certificate_file_certificate_id"),
        sa.ForeignKeyConstraint(["pdf_id"], ["raw_file.id"], name="fk_certificate_file_pdf_id"),
        sa.PrimaryKeyConstraint("id", name="pk_certificate_file"),
        sa.UniqueConstraint("certificate_id", "language", name="uq_certificate_file_certificate_id_language"),
    )
    op.create_table(
        "withdrawal",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.String(), nullable=False),
        sa.Column("created_by", sa.String(), nullable=False),
        sa.Column("certificate_id", sa.Integer(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["certificate_id"], ["certificate.id"], name="fk_withdrawal_certificate_id"),
        sa.PrimaryKeyConstraint("id", name="pk_withdrawal"),
        sa.UniqueConstraint("certificate_id", name="uq_withdrawal_certificate_id"),
    )
