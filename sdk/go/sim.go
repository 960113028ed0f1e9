package rfidhal

// #include <rfidhal/rfidhal.h>
import "C"

// Sim is an emulated reader.
type Sim struct {
	handle   *C.rfh_sim
	borrowed bool
}

// OpenSim serves an emulator to other programs, at a URI such as "nur+tcp://127.0.0.1:0?tags=5".
func OpenSim(uri string) (*Sim, error) {
	var c call
	var handle *C.rfh_sim
	cURI := c.text(uri)
	err := c.run(func(e *C.rfh_error) C.rfh_status { return C.rfh_sim_open(cURI, &handle, e) })
	if err != nil {
		return nil, err
	}
	return &Sim{handle: handle}, nil
}

// Close stops serving. The emulator behind a reader ends with that reader instead. It never fails.
func (s *Sim) Close() error {
	if !s.borrowed {
		C.rfh_sim_close(s.handle)
	}
	return nil
}

// URI is the one that reaches it.
func (s *Sim) URI() (string, error) {
	var c call
	var text *C.char
	err := c.run(func(e *C.rfh_error) C.rfh_status { return C.rfh_sim_uri(s.handle, &text, e) })
	return takeText(text), err
}

// Control runs an action of docs/emulators.md. Arguments and result are as in Reader.Call.
func (s *Sim) Control(action string, arguments, result any) error {
	var c call
	var text *C.char
	cAction, cArguments := c.text(action), c.json(arguments)
	err := c.run(func(e *C.rfh_error) C.rfh_status {
		return C.rfh_sim_control(s.handle, cAction, cArguments, &text, e)
	})
	return takeJSON(err, text, result)
}
