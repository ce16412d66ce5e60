"""The first bytes, and the file names, by which formats are known."""

import re

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
XLS = b"\xd0\xcf\x11\xe0"
SQLITE = b"SQLite format 3\0"
SHAPEFILE = b"\x00\x00\x27\x0a"
PARQUET = b"PAR1"
GZIP = b"\x1f\x8b"
CHOICES_KEY = "import_options"
CHOICES = re.compile(rf'(\xef\xbb\xbf)?\s{{0,200}}\{{\s{{0,200}}"{CHOICES_KEY}"\s*:'.encode("latin-1"))
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
OTHER_FORMATS = {GZIP: "a gzip archive", b"%PDF": "a PDF document", b"<?xml": "XML", b"<OGRVRT": "XML"}
OTHER_FORMATS |= dict.fromkeys([b"<html", b"<!DOCTYPE html", b"<!doctype html", b"<table"], "a web page")
OTHER_FORMATS |= {b"version https:": "a Git LFS pointer, and not the file that it stands for"}
