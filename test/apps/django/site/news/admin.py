from django.contrib import admin

from .models import Note, Team


@admin.register(Team)
class TeamAdmin(admin.ModelAdmin):
    search_fields = ["name"]
    ordering = ["name"]


@admin.register(Note)
class NoteAdmin(admin.ModelAdmin):
    list_display = ["title", "team"]
    search_fields = ["title"]
    autocomplete_fields = ["team"]
