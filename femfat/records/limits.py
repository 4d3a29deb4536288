"""The sizes beyond which a record is refused. Each is far above real use; docs/records.md lists them."""

#: The bytes of one line of text.
LINE = 2**20
CHANNELS = 10_000
#: The bytes that a zip or gzip file may unpack to, and how many times its own size that may be.
UNPACKED, PACKING = 2**37, 500
#: Archives within archives, and structures within structures in a MATLAB file.
NESTING = 8
#: The bytes of a workbook's sheet, or of a file whose library cannot read it in pieces.
WHOLE = 2**31
#: The samples of a channel that are held in memory, where it cannot be streamed.
HELD = 50_000_000
