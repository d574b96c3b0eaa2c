from tests.support.log_reading import either_parser, log_file

__all__ = ["either_parser", "log_file"]
