"""The parameters in force. Once fitted from enough record they stay fixed until a recalibration."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict

from hydro_core.config.models import Cascade, Project
from hydro_core.config.problems import suggestion
from hydro_core.series import Parameter
from hydro_core.store.locked import Row

_PINNED_NOTE = "set in the configuration"


class ParameterBook:
    def __init__(self, cascade: Cascade, stored: Sequence[Row], *, refit: bool) -> None:
        self._pinned = {name: _pinned(project) for name, project in cascade.projects.items()}
        self._current: dict[str, dict[str, Parameter]] = {name: {} for name in cascade.projects}
        self._fixed: dict[str, set[str]] = {name: set(pinned) for name, pinned in self._pinned.items()}
        self._offered: dict[str, set[str]] = {name: set() for name in cascade.projects}
        for row in stored:
            project, name = row["project"], row["name"]
            if project in self._current and row["origin"] != "pinned":
                self._current[project][name] = Parameter(
                    row["value"], row["standard_error"], row["note"] or ""
                )
                if row["origin"] == "fitted" and not refit:
                    self._fixed[project].add(name)
        for project, pinned in self._pinned.items():
            self._current[project] |= {
                name: Parameter(value, note=_PINNED_NOTE) for name, value in pinned.items()
            }

    @property
    def parameters(self) -> Mapping[str, Mapping[str, Parameter]]:
        return self._current

    def values(self, *, only_fixed: bool = False) -> dict[str, dict[str, float]]:
        return {
            project: {
                name: each.value
                for name, each in parameters.items()
                if not only_fixed or name in self._fixed[project]
            }
            for project, parameters in self._current.items()
        }

    def is_preliminary(self, project: str) -> bool:
        return bool(self._current[project].keys() - self._fixed[project])

    def start_fit(self) -> None:
        """Forget what is not fixed; the stages are about to fit it again."""
        for project, fixed in self._fixed.items():
            self._current[project] = {
                name: each for name, each in self._current[project].items() if name in fixed
            }

    def offer(self, fitted: Mapping[str, Mapping[str, Parameter]]) -> None:
        """Take a fit's results, except where a value is fixed already."""
        for project, parameters in fitted.items():
            self._current[project] = dict(parameters) | self._current[project]
            self._offered[project].update(parameters)

    def finish_fit(self, enough_record: Collection[str]) -> list[str]:
        """Fix the parameters of these projects; gives a warning for each pinned name that nothing uses."""
        warnings = []
        for project, offered in self._offered.items():
            self._current[project] = {
                name: each for name, each in self._current[project].items() if name in offered
            }
            if project in enough_record:
                self._fixed[project] |= offered
            warnings += [
                f"projects.{project}.parameters.{name}: no such parameter, so it has no effect"
                f"{suggestion(name, offered)}"
                for name in sorted(self._pinned[project].keys() - offered)
            ]
        return warnings

    def rows(self) -> list[Row]:
        return [
            asdict(parameter)
            | {
                "project": project,
                "name": name,
                "note": parameter.note or None,
                "origin": self._origin(project, name),
            }
            for project, parameters in self._current.items()
            for name, parameter in sorted(parameters.items())
        ]

    def _origin(self, project: str, name: str) -> str:
        if name in self._pinned[project]:
            return "pinned"
        return "fitted" if name in self._fixed[project] else "preliminary"


def _pinned(project: Project) -> dict[str, float]:
    channel = project.channel
    by_own_key = {
        "muskingum_upstream_hours": project.muskingum.upstream_hours,
        "muskingum_outflow_hours": project.muskingum.outflow_hours,
        "manning_n": channel.manning_n if channel and not channel.calibrate else None,
    }
    return {name: value for name, value in by_own_key.items() if value is not None} | project.parameters
