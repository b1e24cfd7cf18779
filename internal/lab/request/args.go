package request

import (
	"errors"

	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/monp"
)

// These functions read what follows a request's target.

func callType(r *Request, l *words.Line) error {
	if l.Len() == 0 {
		return nil
	}
	i, err := words.Choose("call type", l.Next(), "basic", "peril", "emergency")
	r.Type = [...]monp.CallType{monp.BasicGroupCall, monp.ImminentPerilGroupCall, monp.EmergencyGroupCall}[i]
	return err
}

func higherType(r *Request, l *words.Line) error {
	i, err := words.Choose("higher type", l.Next(), "peril", "emergency")
	r.Type = [...]monp.CallType{monp.ImminentPerilGroupCall, monp.EmergencyGroupCall}[i]
	return err
}

func lastWord(r *Request, l *words.Line) (err error) {
	if r.Broadcast = l.Len() > 0; r.Broadcast {
		_, err = words.Choose("word", l.Next(), "broadcast")
	}
	return err
}

// remainder takes the rest of a line, without the quotes if it is one word.
func remainder(l *words.Line) string {
	if l.Len() == 1 {
		return l.Next()
	}
	return l.Rest()
}

func payload(r *Request, l *words.Line) (err error) {
	r.Payload, err = ParsePayload(l)
	return err
}

func otherUser(r *Request, l *words.Line) error {
	if r.User = l.Next(); r.User == "" {
		return errors.New("the user is missing")
	}
	return nil
}

func file(r *Request, l *words.Line) error {
	if r.File = l.Next(); r.File == "" {
		return errors.New("the file is missing")
	}
	return nil
}

func talker(r *Request, l *words.Line) error {
	r.User = l.Next()
	return nil
}

func dialOptions(r *Request, l *words.Line) error {
	for l.Len() > 0 {
		i, err := words.Choose("word", l.Next(), "manual", "emergency")
		switch {
		case err != nil:
			return err
		case i == 0:
			r.Manual = true
		default:
			r.Type = monp.EmergencyGroupCall
		}
	}
	return nil
}

func wall(r *Request, l *words.Line) (err error) {
	r.Wall, err = words.Date(l.Next())
	return err
}
