package schema_test

import (
	"errors"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"

	"byzlab/internal/family"
	"byzlab/internal/ui/schema"
)

func marketSchema(catalog *family.Catalog) (*jsonschema.Schema, error) {
	for _, f := range catalog.Families() {
		for _, fileType := range f.Files {
			if fileType.Kind == "market" {
				return schema.File(fileType), nil
			}
		}
	}
	return nil, errors.New("no family has market files")
}

func TestEveryExampleMarketFitsItsSchema(t *testing.T) {
	expectExamplesFit(t, "markets/*.yaml", marketSchema)
}
