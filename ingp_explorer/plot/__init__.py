__getattr__ = on_demand(__name__, {})


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
