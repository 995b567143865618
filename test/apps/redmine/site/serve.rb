# WEBrick is not in Redmine's Gemfile, so it must be found before Bundler hides it.
webrick = Gem::Specification.find_by_name('webrick').full_require_paths
require './config/environment'
$LOAD_PATH.concat(webrick)

Rack::Handler::WEBrick.run(Rails.application, Host: '127.0.0.1', Port: ENV['PORT'])
