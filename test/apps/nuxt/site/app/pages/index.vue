<template>
  <div>
    <h1 class="hero">Welcome to Acme</h1>
    <img src="~/assets/hero.png" alt="The Acme works" />
  </div>
</template>
