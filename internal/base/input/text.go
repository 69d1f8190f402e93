package input

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const maxFileBytes = 256 << 20

// ReadText returns a file's content as UTF-8 with LF line ends. The file may be compressed with gzip or bzip2.
func ReadText(path string) ([]byte, error) {
	data, err := readBytes(path)
	if err != nil {
		return nil, err
	}
	var unpacked io.Reader
	switch {
	case bytes.HasPrefix(data, []byte{0x1F, 0x8B}):
		unpacked, err = gzip.NewReader(bytes.NewReader(data))
	case bytes.HasPrefix(data, []byte("BZh")) && bytes.HasPrefix(data[min(4, len(data)):], []byte("1AY&SY")):
		unpacked = bzip2.NewReader(bytes.NewReader(data))
	}
	if err != nil {
		return nil, FileError(path, err)
	}
	if unpacked != nil {
		if data, err = readAll(path, unpacked, 0); err != nil {
			return nil, err
		}
	}
	return Decode(path, data)
}

// readBytes returns a file's content as it is stored.
func readBytes(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, FileError(path, err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, FileError(path, err)
	}
	return readAll(path, file, info.Size())
}

// readAll reads up to maxFileBytes. size is the expected size, or 0 if that is unknown.
// It lets a file that is too large be refused without being read.
func readAll(path string, in io.Reader, size int64) ([]byte, error) {
	var data bytes.Buffer
	if size <= maxFileBytes {
		data.Grow(int(size) + bytes.MinRead)
		if _, err := data.ReadFrom(io.LimitReader(in, maxFileBytes+1)); err != nil {
			return nil, FileError(path, err)
		}
	}
	if max(size, int64(data.Len())) > maxFileBytes {
		return nil, Place{File: path}.Errorf("the file is larger than the limit of %d MiB", maxFileBytes>>20)
	}
	return data.Bytes(), nil
}

// FileError restates a file system error as an *Error that names path once.
func FileError(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return Place{File: path}.Errorf("%v", err)
}

// Decode converts UTF-8, UTF-16 or Windows-1252 to UTF-8 with LF line ends.
func Decode(path string, data []byte) ([]byte, error) {
	detected := detectEncoding(data)
	text, err := detected.NewDecoder().Bytes(data)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return nil, Place{File: path}.Errorf("this is not a text file; save it as UTF-8")
	}
	if detected == charmap.Windows1252 {
		if line := mixedAt(data); line > 0 {
			place := Place{File: path, Line: line}
			return nil, place.Errorf("this line is not UTF-8, but other parts of the file are; save it all as UTF-8")
		}
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(text, []byte("\r"), []byte("\n")), nil
}

// detectEncoding relies on every format that we read starting with an ASCII character.
func detectEncoding(data []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), len(data) > 1 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case utf8.Valid(data):
		return unicode.UTF8BOM
	}
	return charmap.Windows1252
}

// mixedAt detects a mix of encodings. If the data has any multi-byte UTF-8 character,
// it returns the number of the first line that is not valid UTF-8. Otherwise it returns 0.
func mixedAt(data []byte) int {
	if !bytes.ContainsFunc(data, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }) {
		return 0
	}
	return 1 + slices.IndexFunc(bytes.Split(data, []byte("\n")), func(line []byte) bool { return !utf8.Valid(line) })
}
