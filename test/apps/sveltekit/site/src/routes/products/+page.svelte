<script>
  let { data } = $props()
</script>

<ul>
  {#each data.products as { slug, name } (slug)}
    <li><a href="/products/{slug}">{name}</a></li>
  {/each}
</ul>
