# What the installation guide does, and then a project with one issue.
ActiveRecord::Migration.verbose = false
ActiveRecord::MigrationContext.new('db/migrate', ActiveRecord::SchemaMigration).migrate
ActiveRecord::Base.descendants.each(&:reset_column_information)
Redmine::DefaultData::Loader.load('en')

Setting.app_title = 'Acme Tracker'
Setting.host_name = ENV['SITE_HOST']
Setting.notified_events = []
Setting.gravatar_enabled = '0'

editor = User.find_by!(login: 'admin')
editor.update!(login: ENV['SITE_USER'], password: ENV['SITE_PASSWORD'], must_change_passwd: false)
project = Project.create!(name: 'Acme Anvils', identifier: 'anvils', trackers: Tracker.all)
Issue.create!(project: project, tracker: Tracker.first, author: editor, subject: 'First')
