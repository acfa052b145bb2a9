module github.com/takt-rt/takt/fastddsbridge

go 1.26.0

replace github.com/takt-rt/takt => ../

require github.com/takt-rt/takt v0.0.0-00010101000000-000000000000

require (
	go.yaml.in/yaml/v3 v3.0.6 // indirect
	golang.org/x/sys v0.50.0 // indirect
)
