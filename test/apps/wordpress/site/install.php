<?php
// php install.php URL USER PASSWORD: what the five-minute install and a visit to Settings would do.
[, $site_url, $site_user, $site_password] = $argv;
(new mysqli(getenv('DB_HOST'), 'root'))->query('CREATE DATABASE wordpress');

function wp_new_blog_notification() {}

define('WP_INSTALLING', true);
define('WP_SITEURL', $site_url);
require __DIR__ . '/wp-load.php';
require ABSPATH . 'wp-admin/includes/upgrade.php';
add_filter('pre_http_request', fn () => new WP_Error('offline'));

$editor = wp_install('Acme Journal', $site_user, 'editor@example.com', false, '', $site_password)['user_id'];
update_option('blogdescription', 'News from Acme');
update_option('show_avatars', 0);
update_option('default_pingback_flag', 0);
update_option('permalink_structure', '/%postname%/');
update_option('rewrite_rules', '');
// The editors' welcome guides show pictures from wordpress.org.
$no_guide = ['welcomeGuide' => false];
update_user_meta($editor, 'wp_persisted_preferences', ['core/edit-post' => $no_guide, 'core/edit-site' => $no_guide]);
