"""From a plugin's name and options to the plugin."""

from collections.abc import Mapping
from pathlib import Path

import attrs

from firmorder.base.errors import FirmorderError, InputError, shown, unknown
from firmorder.base.options import PerItem, Rule, changed, fields_of, in_time_unit, rule_of
from firmorder.interfaces.hooks import INTERFACES
from firmorder.interfaces.plugin import Plugin, name_of
from firmorder.problems.layers import Settings, section
from firmorder.registry.registry import PAPER_MODEL, Registry


@attrs.frozen
class Recipe:
    """A plugin class, or an object to start from, with the options known so far."""

    kind: str
    plugin: type[Plugin] | Plugin
    options: Settings = attrs.Factory(dict)

    @classmethod
    def of(cls, kind: str, settings: Mapping[str, object], registry: Registry) -> "Recipe | None":
        """What the settings ask for. None is a search that is left to the solver."""
        options = section(settings, kind)
        plugin = options.pop("plugin", PAPER_MODEL.get(kind))
        if plugin is None:
            if options:
                raise InputError(f"{kind}.{next(iter(options))} is given, but no plugin; set {kind}.plugin")
            return None
        if isinstance(plugin, str):
            plugin = registry.get(kind, plugin)
        interface = INTERFACES[kind]
        if not (
            isinstance(plugin, interface) or (isinstance(plugin, type) and issubclass(plugin, interface))
        ):
            raise InputError(
                f"{kind}.plugin is {shown(plugin)}; give a name ({', '.join(registry.names(kind))}), "
                f"or an object of a subclass of {interface.__name__}"
            )
        recipe = cls(kind, plugin, options)
        for key in options:
            recipe.check_option(key, registry)
        return recipe

    @property
    def cls(self) -> type[Plugin]:
        return self.plugin if isinstance(self.plugin, type) else type(self.plugin)

    def takes(self, key: str) -> bool:
        return key in fields_of(self.cls)

    def rule(self, key: str) -> Rule | None:
        return rule_of(fields_of(self.cls)[key]) if self.takes(key) else None

    def takes_path(self, key: str) -> bool:
        return self.takes(key) and Path.__name__ in str(fields_of(self.cls)[key].type)

    def check_option(self, key: str, registry: Registry) -> None:
        if self.takes(key):
            return
        names = registry.names(self.kind)
        if owners := [name for name in names if key in fields_of(registry.get(self.kind, name))]:
            raise InputError(
                f"{self.kind}.{key} is not an option of {name_of(self.cls)}; "
                f"set {self.kind}.plugin to {' or '.join(owners)}, or remove it"
            )
        raise unknown(f"key in [{self.kind}] for {name_of(self.cls)},", key, ["plugin", *fields_of(self.cls)])

    def build(self, time_unit: str | None, per_item: Mapping[str, PerItem] | None = None) -> Plugin:
        options = self.options | dict(per_item or {})
        if isinstance(self.plugin, type):
            for key, field in fields_of(self.plugin).items():
                if field.default is attrs.NOTHING and key not in options:
                    raise InputError(f"{self.kind}.{key} is missing; the plugin {name_of(self.cls)} needs it")
        try:
            plugin = (
                self.plugin(**options) if isinstance(self.plugin, type) else changed(self.plugin, options)
            )
            return in_time_unit(plugin, time_unit)
        except FirmorderError as error:
            error._reword(self._located)
            raise
        except (Exception, SystemExit) as error:
            # attrs validators put the message first, and the whole field after it.
            reason = str(error.args[0]) if error.args else type(error).__name__
            given = ", ".join(f"{key} = {shown(value)}" for key, value in self.options.items())
            raise InputError(
                f"the {self.kind} plugin {name_of(self.cls)!r} refused its options ({given}): {reason}"
            ) from error

    def _located(self, message: str) -> str:
        starts_with_key = self.takes(message.partition(" ")[0])
        return (
            f"{self.kind}.{message}" if starts_with_key else f"[{self.kind}] {name_of(self.cls)}: {message}"
        )
