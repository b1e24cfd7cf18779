package record

import (
	"encoding/json"
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"net/netip"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

// eventTypes returns the names of the types in package event that embed Header.
func eventTypes(t *testing.T) (names []string) {
	paths, err := filepath.Glob("../../../event/*.go")
	require.NoError(t, err)
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		require.NoError(t, err)
		for node := range ast.Preorder(file) {
			spec, ok := node.(*ast.TypeSpec)
			if !ok {
				continue
			}
			if s, ok := spec.Type.(*ast.StructType); ok && slices.ContainsFunc(s.Fields.List, func(f *ast.Field) bool {
				name, ok := f.Type.(*ast.Ident)
				return ok && f.Names == nil && name.Name == "Header"
			}) {
				names = append(names, spec.Name.Name)
			}
		}
	}
	return names
}

func TestTheTableHasEveryEvent(t *testing.T) {
	var types, names []string
	for _, r := range table() {
		if names = append(names, strings.Fields(r.names)...); r.goType != nil {
			types = append(types, r.goType.Name())
		}
	}
	assert.ElementsMatch(t, eventTypes(t), types, "list A is package event, and list B the table in events.go")
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(names))), len(names), "a name is used twice")
}

// fill gives every field of v a value, and every flag the value flags.
func fill(v reflect.Value, flags bool) {
	samples := map[reflect.Type]any{
		reflect.TypeFor[[]byte]():         []byte{0, 1, 2, 3, 4, 5, 6}, // a location that is understood
		reflect.TypeFor[error]():          errors.New("no carrier"),
		reflect.TypeFor[monp.Message]():   &monp.GroupCallProbe{Group: "fire"},
		reflect.TypeFor[monp.CallType]():  monp.EmergencyGroupCall,
		reflect.TypeFor[netip.AddrPort](): netip.MustParseAddrPort("10.0.0.1:8809"),
	}
	switch sample := samples[v.Type()]; {
	case !v.CanSet():
	case sample != nil:
		v.Set(reflect.ValueOf(sample))
	case v.CanInt():
		v.SetInt(2)
	case v.CanUint():
		v.SetUint(2)
	case v.Kind() == reflect.Bool:
		v.SetBool(flags)
	case v.Kind() == reflect.String:
		v.SetString("x\x1b\"")
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), flags)
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), flags)
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), flags)
		}
	}
}

func TestEachEventHasTheFieldsThatItsRowDeclares(t *testing.T) {
	for goType, row := range rowsByType() {
		emitted := map[string]json.RawMessage{"src": nil} // Of the trace, only a datagram has it.
		if strings.Contains(row.names, "floor_sent") || strings.Contains(row.names, "floor_received") {
			emitted["protected"], emitted["seal"] = nil, nil // They take a key, so the command's tests check them.
		}
		for _, flags := range []bool{false, true} {
			ev := reflect.New(goType).Elem()
			assert.NotPanics(t, func() { Radio{}.Record(ev.Interface().(event.Event)) }, "a zero %v", goType)
			fill(ev, flags)
			r := Radio{User: "alice"}.Record(ev.Interface().(event.Event))
			require.NoError(t, json.Unmarshal(AppendJSON(nil, &r), &emitted), goType)
			assert.NotContains(t, string(Text{}.Append(nil, &r)), "\x1b", goType)
		}
		declared := slices.Concat(row.kinds()[0].Fields, []string{"t", "ue", "event"})
		assert.ElementsMatch(t, declared, slices.Collect(maps.Keys(emitted)), "%v: list A is declared, and list B emitted", goType)
	}
}

func TestAFloorMessageSaysWhatWasTolerated(t *testing.T) {
	// A Floor Request whose Floor Priority has one octet, not two.
	data := []byte("\x80\xcc\x00\x03\x00\x00\x00\x01MCPT\x00\x01\x07\x00")
	r := Radio{}.Record(event.Received{Packet: transport.Packet{Data: data, Dst: netip.MustParseAddrPort("239.1.1.1:40002")}})
	assert.Regexp(t, `"event":"floor_received".*"tolerated":\["offset 12: [^"]+"\]`, string(AppendJSON(nil, &r)))
}
