<?php
// php reset.php TITLE BODY LINK: makes the first post a note with a link and a picture.
[, $note_title, $note_body, $note_link] = $argv;
require __DIR__ . '/wp-load.php';

$picture = wp_upload_bits('anvil.png', null, file_get_contents(__DIR__ . '/anvil.png'))['url'];
$paragraph = str_replace($note_link, "<a href=\"$note_link\">the sample page</a>", $note_body);
wp_update_post([
    'ID' => 1,
    'post_name' => 'news',
    'post_title' => $note_title,
    'post_content' => <<<HTML
        <!-- wp:paragraph -->
        <p>$paragraph</p>
        <!-- /wp:paragraph -->

        <!-- wp:image -->
        <figure class="wp-block-image"><img src="$picture" alt=""/><figcaption class="wp-element-caption">An Acme anvil</figcaption></figure>
        <!-- /wp:image -->
        HTML,
]);
delete_post_meta(1, '_edit_lock');
$wpdb->query("DELETE FROM $wpdb->posts WHERE post_type IN ('revision', 'attachment')");
