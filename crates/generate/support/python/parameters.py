"""Declares and validates a node's parameters."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.exceptions import ParameterException, ParameterUninitializedException
from rclpy.node import Node
from rclpy.parameter import Parameter

Values = dict[str, Any]


class ParameterError(Exception):
    pass


@dataclasses.dataclass(frozen=True)
class Declaration:
    name: str
    kind: str
    default: Any = None
    description: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[Any, ...] = ()
    dynamic: bool = False

    def refusal(self, value: Any) -> str | None:
        if value is None:
            return f"the parameter '{self.name}' needs a value"
        for item in value if isinstance(value, tuple) else (value,):
            if self.limits and not self.limits[0] <= item <= self.limits[1]:
                return f"the parameter '{self.name}' is {item}, and must be from {self.limits[0]} to {self.limits[1]}"
            if self.choices and item not in self.choices:
                return f"the parameter '{self.name}' is {item!r}, and must be one of {list(self.choices)}"
        return None

    def descriptor(self) -> ParameterDescriptor:
        descriptor = ParameterDescriptor(description=self.description, read_only=not self.dynamic)
        if self.limits and self.kind == "DOUBLE":
            descriptor.floating_point_range = [FloatingPointRange(from_value=self.limits[0], to_value=self.limits[1])]
        if self.limits and self.kind == "INTEGER":
            descriptor.integer_range = [IntegerRange(from_value=self.limits[0], to_value=self.limits[1], step=1)]
        if self.choices:
            descriptor.additional_constraints = f"one of {list(self.choices)}"
        return descriptor

    def declare(self, node: Node) -> Any:
        # rclpy cannot tell the type of an empty list.
        default = Parameter.Type[self.kind] if self.default in (None, ()) else self.default
        try:
            node.declare_parameter(
                self.name, list(default) if isinstance(default, tuple) else default, self.descriptor()
            )
            value = frozen(node.get_parameter(self.name).value)
        except ParameterUninitializedException:
            value = self.default
        except ParameterException as error:
            raise ParameterError(f"the parameter '{self.name}' is refused: {error}") from error
        if refusal := self.refusal(value):
            raise ParameterError(refusal)
        return value


def frozen(value: Any) -> Any:
    return value if value is None or isinstance(value, (str, int, float)) else tuple(value)


def declare(node: Node, declarations: Sequence[Declaration], use: Callable[[Values], None]) -> None:
    """Calls `use` now, and again whenever a dynamic parameter changes."""
    values = {declaration.name: declaration.declare(node) for declaration in declarations}
    use(values)
    dynamic = {declaration.name: declaration for declaration in declarations if declaration.dynamic}

    def change(parameters: Sequence[Parameter]) -> SetParametersResult:
        changed = {parameter.name: frozen(parameter.value) for parameter in parameters if parameter.name in dynamic}
        for name, value in changed.items():
            if refusal := dynamic[name].refusal(value):
                return SetParametersResult(successful=False, reason=refusal)
        values.update(changed)
        use(values)
        return SetParametersResult(successful=True)

    if dynamic:
        node.add_on_set_parameters_callback(change)
