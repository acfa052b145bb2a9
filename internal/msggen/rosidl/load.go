package rosidl

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A Package is the directory of a ROS package, in a source tree or an installation.
type Package struct {
	// Skipped has a line for each file that looks like an interface and is not read.
	Skipped []string

	dir, name string
	manifest  bool     // it has a package.xml
	files     []string // slash-separated, below dir
}

// Load parses the interface files of the ROS package in dir.
func Load(dir string) ([]*Message, error) {
	p, err := Open(dir)
	if err != nil {
		return nil, err
	}
	return p.Parse()
}

// Open finds the interface files of the package in dir. The name of the package is
// that in its package.xml, or else the directory's own.
func Open(dir string) (*Package, error) {
	info, err := os.Stat(dir)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return nil, fmt.Errorf("%s is a file: give the directory of its ROS package, which holds msg, srv or action", dir)
	}
	p := &Package{dir: dir}
	if err := errors.Join(p.readName(), p.walk("", []fs.FileInfo{info}, "")); err != nil {
		return nil, err
	}
	found := slices.Clone(p.files)
	p.files = slices.DeleteFunc(p.files, func(file string) bool { return p.derived(file, found) })
	return p, p.dropUnlisted()
}

// Parse parses the files. The error lists every faulty line.
func (p *Package) Parse() ([]*Message, error) {
	if len(p.files) == 0 {
		return nil, fmt.Errorf("%s has no msg/*.msg, srv/*.srv or action/*.action: give the directory of a ROS package", p.dir)
	}
	var all []*Message
	var errs []error
	for _, file := range p.files {
		src, err := os.ReadFile(p.path(file))
		if err != nil {
			return nil, err
		}
		messages, err := Parse(p.name, p.path(file), src)
		all, errs = append(all, messages...), append(errs, err)
	}
	return all, errors.Join(errs...)
}

func (p *Package) path(file string) string { return filepath.Join(p.dir, filepath.FromSlash(file)) }

func (p *Package) has(file string) bool {
	_, err := os.Stat(p.path(file))
	return err == nil
}

func (p *Package) skip(file, why string) {
	p.Skipped = append(p.Skipped, p.path(file)+": skipped: "+why)
}

func (p *Package) readName() error {
	src, err := os.ReadFile(p.path("package.xml"))
	if errors.Is(err, fs.ErrNotExist) {
		abs, err := filepath.Abs(p.dir)
		p.name = filepath.Base(abs)
		return err
	} else if err != nil {
		return err
	}
	var manifest struct {
		Name string `xml:"name"`
	}
	// A name is ASCII, so it reads the same in whatever encoding the file declares.
	decoder := xml.NewDecoder(strings.NewReader(strings.ToValidUTF8(text(src), "?")))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := decoder.Decode(&manifest); err != nil {
		return fmt.Errorf("%s: %w", p.path("package.xml"), err)
	}
	p.name, p.manifest = strings.TrimSpace(manifest.Name), true
	return nil
}

// walk collects the files in folder and below, through links too. Above holds the
// folders that lead to it, and foreign the reason why its files are not the package's.
func (p *Package) walk(folder string, above []fs.FileInfo, foreign string) error {
	for _, marker := range []string{"package.xml", "COLCON_IGNORE", "AMENT_IGNORE", "CATKIN_IGNORE"} {
		if foreign == "" && folder != "" && !isKind(folder) && p.has(folder+"/"+marker) {
			foreign = "there is a " + marker + " in " + p.path(folder)
		}
	}
	entries, err := os.ReadDir(p.path(folder))
	if top, _, _ := strings.Cut(folder, "/"); err != nil && (top == "" || isKind(top)) {
		return err
	} else if err != nil {
		p.skip(folder, err.Error())
	}
	for _, entry := range entries {
		file := path.Join(folder, entry.Name())
		ext := strings.ToLower(path.Ext(file))
		info, err := os.Stat(p.path(file))
		switch {
		case strings.HasPrefix(entry.Name(), "."): // of an editor, or of version control
		case err == nil && info.IsDir():
			if slices.ContainsFunc(above, func(dir fs.FileInfo) bool { return os.SameFile(dir, info) }) {
				continue
			}
			if err := p.walk(file, append(above, info), foreign); err != nil {
				return err
			}
		case suffixes[ext] == nil && ext != ".idl":
		case foreign != "":
			p.skip(file, foreign)
		case ext != path.Ext(file):
			p.skip(file, "ROS 2 reads it only if its name ends in "+ext)
		default:
			p.files = append(p.files, file)
		}
	}
	return nil
}

func isKind(folder string) bool { return suffixes["."+folder] != nil }

// derived reports whether file repeats types of another among found. An installed
// package has an .idl for every file, and before Iron a .msg for each half of a service.
func (p *Package) derived(file string, found []string) bool {
	for _, half := range suffixes[".srv"] {
		if service, ok := strings.CutSuffix(file, half+".msg"); ok && slices.Contains(found, service+".srv") {
			return true
		}
	}
	stem, isIDL := strings.CutSuffix(path.Base(file), ".idl")
	origin := stem + "." + path.Base(path.Dir(file))
	if !isIDL || !isKind(path.Base(path.Dir(file))) || !slices.ContainsFunc(found, func(f string) bool { return path.Base(f) == origin }) {
		return false
	}
	if src, _ := os.ReadFile(p.path(file)); !strings.HasPrefix(string(src), "// generated from rosidl_adapter") {
		p.skip(file, origin+" defines the same type")
	}
	return true
}

var cmakeComment = regexp.MustCompile(`#.*`)

// dropUnlisted tells interfaces from test data and leftovers. ROS 2 builds the files
// that CMakeLists.txt lists, wherever they are. CMake's language cannot be followed
// here, so a file in the usual place for its kind always stays, and one elsewhere
// below msg, srv or action stays unless there is a plain list that lacks it.
func (p *Package) dropUnlisted() error {
	src, err := os.ReadFile(p.path("CMakeLists.txt"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	installed, cmake := p.manifest && err != nil, cmakeComment.ReplaceAllString(text(src), "")
	words := strings.FieldsFunc(cmake, func(r rune) bool { return strings.ContainsRune(" \t\n\"();:}", r) })
	listed := func(file string) bool { // a word that starts with a slash followed a variable
		return slices.ContainsFunc(words, func(word string) bool {
			return path.Clean(word) == file || strings.HasPrefix(word, "/") && strings.HasSuffix("/"+file, word)
		})
	}
	plainList := slices.ContainsFunc(p.files, listed) && !strings.Contains(cmake, "GLOB")
	p.files = slices.DeleteFunc(p.files, func(file string) bool {
		top, _, _ := strings.Cut(file, "/")
		if installed || "."+path.Dir(file) == path.Ext(file) || listed(file) || isKind(top) && !plainList {
			return false
		}
		p.skip(file, "it is not in the usual folder for its kind, and no CMakeLists.txt lists it")
		return true
	})
	return nil
}
