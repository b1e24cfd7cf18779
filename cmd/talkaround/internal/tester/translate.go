package tester

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/netip"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
)

// locate chooses the tester's address and the device's. reported are those that the
// adapter's ready event has.
func (r *run) locate(reported []netip.Addr) error {
	like := r.addr
	if !like.IsValid() && len(r.groups) > 0 {
		like = r.groups[0].Addr
	}
	i := slices.IndexFunc(r.o.Addrs, func(a netip.Addr) bool { return a != r.addr && (!like.IsValid() || a.Is6() == like.Is6()) })
	if i < 0 {
		return errors.New("the interface has no address of the device's IP version for the tester to use")
	}
	r.own, r.far = r.o.Addrs[i], r.addr
	if i := slices.IndexFunc(reported, func(a netip.Addr) bool { return a != r.own && a.Is6() == r.own.Is6() }); i >= 0 {
		r.far = cmp.Or(r.far, reported[i])
	}
	network := loopback.New(timers.NewFake(), nil)
	r.simulated = map[netip.Addr]int32{}
	for radio := range int32(len(r.Radios)) {
		for _, addr := range network.Attach().Addrs() {
			if r.simulated[addr] = radio; radio == r.device && addr.Is6() == r.own.Is6() {
				r.presumed = addr
			}
		}
	}
	return nil
}

// deviceAddr returns where the device is said or heard to be, or else its address in sim.
func (r *run) deviceAddr() netip.Addr { return cmp.Or(r.far, r.presumed) }

// translate returns the real value of a field, in a message or an expectation.
func (r *run) translate(key, value string) string {
	switch key {
	case "sdp", "addr", "src", "dst":
		return addresses.ReplaceAllStringFunc(value, r.realAddress)
	case "call_start_time", "last_type_change_time":
		return r.realTime(value)
	}
	if script.HoldsID(key) {
		return r.idList(value)
	}
	return value
}

// addresses finds what may be an address, with the words round it in an SDP.
var addresses = regexp.MustCompile(`(IN IP[46] )?([\[\]0-9a-fA-F.:]*[.:][\[\]0-9a-fA-F.:]+)(/\d+)?`)

func (r *run) realAddress(text string) string {
	parts := addresses.FindStringSubmatch(text)
	kind, word, ttl := parts[1], parts[2], parts[3]
	if old, err := netip.ParseAddrPort(word); err == nil {
		return netip.AddrPortFrom(r.realAddr(old.Addr()), old.Port()).String()
	}
	old, err := netip.ParseAddr(word)
	if err != nil {
		return text
	}
	switch addr := r.realAddr(old); {
	case kind == "" || addr.Is6() == old.Is6():
		return kind + addr.String() + ttl
	case addr.Is6():
		return "IN IP6 " + addr.String()
	case addr.IsMulticast(): // RFC 8866 section 5.7 wants a TTL for IPv4 alone.
		return "IN IP4 " + addr.String() + "/255"
	default:
		return "IN IP4 " + addr.String()
	}
}

func (r *run) realAddr(addr netip.Addr) netip.Addr {
	for i, g := range r.Groups {
		if g.Addr == addr {
			return r.groups[i].Addr
		}
	}
	switch radio, known := r.simulated[addr]; {
	case !known:
		return addr
	case radio == r.device:
		return r.deviceAddr()
	}
	return r.own
}

// realTime moves a time of sim's calendar to the present. One that is years from
// sim's start is meant to be absurd, and stays. A value is moved only once, so that
// a call keeps its start time however long the scenario waits.
func (r *run) realTime(value string) string {
	const far = 10 * 365 * 24 * time.Hour
	seconds, err := strconv.ParseInt(value, 10, 40)
	at := time.Unix(seconds, 0).Sub(timers.NewFake().Now().Wall.Time())
	if err != nil || at.Abs() > far {
		return value
	}
	if r.times[value] == "" {
		r.times[value] = strconv.FormatInt(r.start.Add(r.stops.last(at)).Unix(), 10)
	}
	return r.times[value]
}

// realRequest returns req with the real names, addresses and times. Hex stays as it is.
func (r *run) realRequest(req request.Request) (request.Request, error) {
	req.Target, req.User = r.id(req.Target), r.id(req.User)
	text := []byte(req.Payload.String())
	if len(text) == 0 || text[0] != '{' {
		return req, nil
	}
	line, err := words.Split(string(r.realJSON("", text)))
	if err == nil {
		req.Payload, err = request.ParsePayload(&line)
	}
	return req, err
}

// spell returns a request as a line that reads back the same in the adapter's folder.
func (r *run) spell(req request.Request) string {
	if req.File != "" && !filepath.IsAbs(req.File) {
		req.File = filepath.Join(r.Dir, req.File)
	}
	req.Target, req.User, req.File = quoted(req.Target), quoted(req.User), quoted(req.File)
	return req.String()
}

// realJSON translates a value, which the scenario's parser has found to be JSON.
func (r *run) realJSON(key string, value json.RawMessage) json.RawMessage {
	switch value[0] {
	case '{':
		return rewrite(value, func(object *map[string]json.RawMessage) {
			for key, value := range *object {
				(*object)[key] = r.realJSON(key, value)
			}
		})
	case '[':
		return rewrite(value, func(list *[]json.RawMessage) {
			for i, value := range *list {
				(*list)[i] = r.realJSON(key, value)
			}
		})
	case '"':
		return rewrite(value, func(text *string) { *text = r.translate(key, *text) })
	}
	return json.RawMessage(r.translate(key, string(value)))
}

func rewrite[T any](value json.RawMessage, edit func(*T)) json.RawMessage {
	var decoded T
	_ = json.Unmarshal(value, &decoded) // Its first character says that it is a T.
	edit(&decoded)
	value, _ = json.Marshal(decoded)
	return value
}
