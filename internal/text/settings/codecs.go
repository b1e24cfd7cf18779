package settings

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/sdpgen"
)

func readCodecs(word string) ([]sdpgen.Codec, error) {
	list, err := words.Each(words.List(word), sdpgen.ParseCodec)
	if err != nil {
		return nil, errors.New(strings.TrimPrefix(err.Error(), "sdpgen: "))
	}
	if list == nil {
		return nil, errors.New("want a codec, such as AMR-WB/16000")
	}
	return list, nil
}

func readFmtp(word string) (string, error) {
	if word = strings.TrimSpace(word); strings.ContainsFunc(word, unicode.IsControl) {
		return "", fmt.Errorf("want parameters on one line, such as octet-align=1, not %s", words.Quote(word))
	}
	return word, nil
}

// setFmtp gives the first codec its parameters, in a copy of the list, which groups share.
func setFmtp(m *sdpgen.Media, fmtp string) {
	if fmtp != "" {
		m.Codecs = m.WithDefaults().Codecs
		m.Codecs[0].Fmtp = fmtp
	}
}

// codecWarnings names the settings that make a codec of r match no proper peer.
func (l Layers) codecWarnings(r *Radio) (warnings []string) {
	seen := map[string]bool{}
	warn := func(s Setting, codecs []sdpgen.Codec) {
		for _, problem := range (sdpgen.Media{Codecs: codecs}).Warnings() {
			if warning := fmt.Sprintf("%v: %s: %s", s.place, s.key.name, problem); !seen[warning] {
				seen[warning], warnings = true, append(warnings, warning)
			}
		}
	}
	for _, s := range slices.Concat(l.Base, settingsOf(l.Groups), l.Own) {
		if list, ok := s.value.Interface().([]sdpgen.Codec); ok {
			warn(s, list)
		}
	}
	// Parameters are judged with the codec that they end up on, which another layer may name.
	warnOfFmtp := func(m sdpgen.Media, settings []Setting, field string) {
		if !hasBadFmtp(m) {
			return
		}
		for _, s := range slices.Backward(settings) {
			if (s.key.field == field || s.key.second == field) && s.value.String() == m.Codecs[0].Fmtp {
				warn(s, m.Codecs[:1])
				return
			}
		}
	}
	for i, g := range r.Groups {
		warnOfFmtp(g.Media, l.ofGroup(i), "Fmtp")
	}
	warnOfFmtp(r.Profile.Private.Media, l.ofRadio(), "PrivateFmtp")
	return warnings
}

// hasBadFmtp reports whether the first codec draws a warning only because of its parameters.
func hasBadFmtp(m sdpgen.Media) bool {
	if len(m.Codecs) == 0 {
		return false
	}
	first := sdpgen.Media{Codecs: []sdpgen.Codec{m.Codecs[0]}}
	with := len(first.Warnings())
	first.Codecs[0].Fmtp = ""
	return with > len(first.Warnings())
}
