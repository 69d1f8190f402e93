package jsontext_test

import (
	"bytes"
	"encoding/json"
	"reflect"
	"testing"
	"unicode/utf8"

	"byzlab/internal/base/jsontext"
)

// rebuild decodes a value by walking over it, in the types that encoding/json uses.
func rebuild(v jsontext.Value) any {
	switch v.Kind() {
	case jsontext.Object:
		object := map[string]any{}
		for key := range v.Members() {
			object[key.Text()] = nil
		}
		for key := range object {
			object[key] = rebuild(v.Get(key))
		}
		return object
	case jsontext.List:
		list := []any{}
		for item := range v.Items() {
			list = append(list, rebuild(item))
		}
		return list
	case jsontext.String:
		return v.Text()
	case jsontext.Number:
		return json.Number(v)
	case jsontext.Bool:
		return v.IsTrue()
	default:
		return nil
	}
}

func FuzzWalkingAgreesWithDecoding(f *testing.F) {
	for _, seed := range []string{
		` { "a" : [1, {"b": "}],:"}, [], {}], "a\\": "\\\"", "\u0061": null } `, `[""]`, `[0]`, `{"":0}`,
		`"\ud83d\ude00\ud83d"`, `-1.50e+3`, `[true,false]`, `{"a":1,}`, "\"\xff\"", ``,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		value, err := jsontext.Parse(text)
		if (err == nil) != (json.Valid(text) && utf8.Valid(text)) {
			t.Fatalf("got %v", err)
		}
		if err != nil {
			return
		}
		var want any
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.UseNumber()
		if err := decoder.Decode(&want); err != nil || !reflect.DeepEqual(rebuild(value), want) {
			t.Fatalf("got %#v, want %#v (%v)", rebuild(value), want, err)
		}
		written := jsontext.AppendString(nil, string(text))
		back, err := jsontext.Parse(written)
		if err != nil || back.Text() != string(text) || utf8.RuneCount(written) != len(written) {
			t.Fatalf("it was written as %s (%v)", written, err)
		}
	})
}

func TestAWholeNumberMayBeWrittenInAnyWay(t *testing.T) {
	for text, want := range map[string]bool{
		"1000": true, "1000.0": true, "1e3": true, "10000E-1": true,
		"1000.5": false, `"1000"`: false, "1e999": false, "9007199254740992": false, "": false,
	} {
		if n, whole := jsontext.Value(text).Whole(); whole != want || (whole && n != 1000) {
			t.Errorf("%s: got %d, %v", text, n, whole)
		}
	}
}

func FuzzParseAgreesWithCompact(f *testing.F) {
	for _, seed := range []string{
		`{"a":[1,0,true,false,null,"\"\\",{},[]],"é":"\n"}`,
		`[1,]`, `[,1]`, `{"a"}`, `{"a":1,}`, `{1:1}`, `[1}`,
		`01`, `-1`, `1.`, `tru`, `nulll`, `"a`, `"\`, `"\x"`, "\"\t\"", `{"a": 1}`, `[]]`, ``,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var want bytes.Buffer
		valid := utf8.Valid(text) && json.Compact(&want, text) == nil
		if got, err := jsontext.Parse(text); (err == nil) != valid || (valid && !bytes.Equal(got, want.Bytes())) {
			t.Errorf("%q gave %q and %v", text, got, err)
		}
	})
}
