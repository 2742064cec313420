"""Reading the lists of names and the class mappings that `agree` and `tune` take."""

from gazelabel.errors import GazelabelError


def split_names(names: str) -> list[str]:
    return [name.strip() for name in names.split(",") if name.strip()]


def parse_mappings(texts: list[str]) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for text in texts:
        source, _, target = (part.strip().lower() for part in text.partition("="))
        if not source or not target or "=" in target:
            raise GazelabelError(f"--map takes FROM=TO, such as pursuit=fixation, not '{text}'")
        if mapping.setdefault(source, target) != target:
            raise GazelabelError(f"--map gives '{source}' two meanings; keep one")
    return mapping
