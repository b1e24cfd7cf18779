package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/internal/text/words"
)

const (
	maxFile = 1 << 20
	// maxDepth bounds the parts of a key, with those of its tables. Three are used.
	maxDepth = 8
)

// File is a settings file: the keys, and what the command's flags can also say.
type File struct {
	User, Interface string
	Addrs           []netip.Addr
	Peers           map[string]netip.Addr
	Settings        []Setting
	// Groups may lack their address, which a flag must then give.
	Groups []Group
}

// ReadFile reads settings in TOML.
func (p *Parser) ReadFile(name string, r io.Reader) (File, error) {
	data, err := io.ReadAll(io.LimitReader(textfile.NewReader(r), maxFile+1))
	if err == nil && len(data) > maxFile {
		err = errors.New("the file is beyond the limit of 1 MiB")
	}
	if err != nil {
		return File{}, Place{File: name}.Wrap(err)
	}
	if !bytes.Contains(data, []byte("\n")) { // old Mac line ends
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	// The library's decoder would not give the lines, and its search for repeated keys
	// takes quadratic time, so this reads what its parser yields.
	f := fileReader{parser: p, name: name, typed: data, byID: map[string]int{}, seen: map[[maxDepth]string]int{}}
	f.toml.Reset(strictTOML(data))
	for f.toml.NextExpression() {
		if err := f.expression(f.toml.Expression()); err != nil {
			return File{}, err
		}
	}
	if err := f.toml.Error(); err != nil {
		return File{}, f.syntaxError(err)
	}
	return f.File, nil
}

func (f *fileReader) expression(node *unstable.Node) error {
	if node.Kind == unstable.KeyValue {
		return f.keyValue(f.table, node)
	}
	path, place, err := f.key(nil, node)
	switch {
	case node.Kind == unstable.ArrayTable:
		return place.Wrap(errors.New(`write a group as [group."ID"], in single brackets`))
	case err != nil:
		return err
	case len(path) == 2 && isGroups(path[0]):
		f.group(path[1], place)
	}
	f.table = path
	return nil
}

func (f *fileReader) syntaxError(err error) error {
	place, problem := Place{File: f.name}, err.Error()
	if wrong, ok := errors.AsType[*unstable.ParserError](err); ok && wrong.Highlight != nil {
		at := f.toml.Shape(f.toml.Range(wrong.Highlight)).Start
		place.Line = at.Line
		// The library takes a character's first octet for the character.
		if r, size := utf8.DecodeRune(f.typed[at.Offset:]); size > 1 {
			problem = strings.Replace(problem, fmt.Sprintf("%#U", f.typed[at.Offset]), fmt.Sprintf("%#U", r), 1)
		}
	}
	problem = textfile.Printable(problem)
	if lines := bytes.Split(f.typed, []byte("\n")); place.Line > 0 && place.Line <= len(lines) {
		if line := strings.TrimSpace(string(lines[place.Line-1])); !mayHoldKey.MatchString(line) {
			problem += ", in " + words.Quote(line)
		}
	}
	return place.Wrap(errors.New(problem + `; in TOML, names, text and times stand in quotes: TFG1 = "150ms"`))
}

type fileReader struct {
	File
	parser *Parser
	name   string
	// typed is the text as it was written. toml reads a strict copy, with the same offsets.
	typed []byte
	toml  unstable.Parser
	byID  map[string]int
	// table is the path of the present table, and seen the line of each path so far.
	table []string
	seen  map[[maxDepth]string]int
	// The lines before offset have been counted.
	offset, lines int
}

// key returns the whole path of a node's key, and its place. It refuses one that is
// too deep or repeated.
func (f *fileReader) key(table []string, node *unstable.Node) ([]string, Place, error) {
	path := slices.Clone(table)
	for parts := node.Key(); parts.Next() && len(path) <= maxDepth; {
		path = append(path, string(parts.Node().Data))
		if at := int(parts.Node().Raw.Offset); at > f.offset {
			f.lines += bytes.Count(f.toml.Data()[f.offset:at], []byte("\n"))
			f.offset = at
		}
	}
	place := Place{f.name, f.lines + 1}
	if len(path) > maxDepth {
		return nil, place, place.Wrap(fmt.Errorf("keys and tables are nested beyond the limit of %d levels", maxDepth))
	}
	var whole [maxDepth]string
	copy(whole[:], path)
	if line, again := f.seen[whole]; again {
		return nil, place, place.Wrap(fmt.Errorf("%s is already set on line %d", words.Quote(strings.Join(path, ".")), line))
	}
	f.seen[whole] = place.Line
	return path, place, nil
}

func (f *fileReader) keyValue(table []string, node *unstable.Node) error {
	path, place, err := f.key(table, node)
	if err != nil {
		return err
	}
	if node.Value().Kind == unstable.InlineTable {
		for inner := node.Value().Children(); inner.Next(); {
			if err := f.keyValue(path, inner.Node()); err != nil {
				return err
			}
		}
		return nil
	}
	k := keyNamed(path[len(path)-1])
	value, err := f.valueOf(node.Value(), k != nil && k.syntax.isNumber())
	if k != nil && k.is(secret) && (err != nil || node.Value().Kind == unstable.Integer) {
		err = errors.New("a key is text, and stands in quotes")
	} else if err == nil {
		err = f.store(path, value, place)
	}
	return place.Wrap(err)
}

// valueOf returns a value as --set would have it. Unless a number is wanted, what TOML
// takes for one is a name, such as +15550100, and stays as it was typed.
func (f *fileReader) valueOf(node *unstable.Node, wantNumber bool) (string, error) {
	switch node.Kind {
	case unstable.InlineTable:
		return "", errors.New("a list holds text, not tables")
	case unstable.String:
		return strings.TrimSpace(string(node.Data)), nil
	case unstable.Array:
		var list []string
		for items := node.Children(); items.Next(); {
			if items.Node().Kind == unstable.Array {
				return "", errors.New("a list holds text, not lists")
			}
			item, err := f.valueOf(items.Node(), wantNumber)
			if err != nil {
				return "", err
			}
			list = append(list, item)
		}
		return strings.Join(list, ","), nil
	}
	var number struct{ N int64 }
	if wantNumber && node.Kind == unstable.Integer && toml.Unmarshal(append([]byte("N="), node.Data...), &number) == nil {
		return strconv.FormatInt(number.N, 10), nil
	}
	at := f.toml.Range(node.Data)
	return string(f.typed[at.Offset:][:at.Length]), nil
}

func isGroups(word string) bool {
	return strings.EqualFold(word, "group") || strings.EqualFold(word, "groups")
}

func (f *fileReader) store(path []string, value string, place Place) (err error) {
	switch first := strings.ToLower(path[0]); {
	case len(path) == 1:
		return f.storeTop(path[0], value, place)
	case isGroups(first) && len(path) == 2, // the short form: ID = "ADDR"
		isGroups(first) && len(path) == 3 && strings.EqualFold(path[2], "addr"):
		f.group(path[1], place).Addr, err = GroupAddr(value)
	case isGroups(first) && len(path) == 3:
		g := f.group(path[1], place)
		g.Settings, err = f.appendSetting(g.Settings, path[2], value, place, "addr")
	case (first == "peer" || first == "peers") && len(path) == 2:
		if f.Peers == nil {
			f.Peers = map[string]netip.Addr{}
		}
		f.Peers[path[1]], err = UnicastAddr(value)
	case isGroups(first) || first == "peer" || first == "peers":
		err = errors.New(`an ID with dots stands in quotes, as in [group."fire.north"]`)
	default:
		err = words.Unknown("table", path[0], []string{"group", "peer"})
	}
	return err
}

func (f *fileReader) storeTop(name, value string, place Place) (err error) {
	switch strings.ToLower(name) {
	case "user":
		if f.User = value; words.RefuseKey(value) != nil {
			return fmt.Errorf("user: %w", words.ErrStrayKey)
		}
	case "interface":
		f.Interface = value
	case "addr":
		var addrs []netip.Addr
		addrs, err = words.Each(words.List(value), UnicastAddr)
		f.Addrs = append(f.Addrs, addrs...)
	default:
		f.Settings, err = f.appendSetting(f.Settings, name, value, place, "user", "interface", "addr")
	}
	return err
}

// appendSetting reads a key at a place where the keys in others may stand too.
func (f *fileReader) appendSetting(list []Setting, name, value string, place Place, others ...string) ([]Setting, error) {
	if _, err := f.parser.find(name); err != nil {
		if near := textfile.Nearest(name, append(f.parser.Names(), others...)); slices.Contains(others, near) && words.Hint(name, others) != "" {
			err = words.Unknown("setting", name, others)
		}
		return nil, err
	}
	s, err := f.parser.Parse(name, value, place)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(list, func(o Setting) bool { return o.key == s.key }); i >= 0 {
		return nil, fmt.Errorf("%s is already set on line %d", s.key.name, list[i].place.Line)
	}
	return append(list, s), nil
}

func (f *fileReader) group(id string, place Place) *Group {
	i, known := f.byID[id]
	if !known {
		i = len(f.Groups)
		f.byID[id], f.Groups = i, append(f.Groups, Group{ID: id, Place: place})
	}
	return &f.Groups[i]
}
